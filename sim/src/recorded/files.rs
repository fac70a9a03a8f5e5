//! Opens files, takes off their compression, and tells their formats by their first bytes.

use super::databento::{self, Definitions};
use super::intake::Intake;
use super::{lean, table};
use anyhow::{Context, anyhow, bail, ensure};
use flate2::read::{DeflateDecoder, MultiGzDecoder};
use rawzip::{CompressionMethod, ZipArchive};
use std::fs::File;
use std::io::{Cursor, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

type Stream<'a> = Box<dyn Read + 'a>;

const BAD_ZIP: &str = "the zip is cut short or damaged";

pub fn read_all(paths: &[PathBuf], intake: &mut Intake) -> anyhow::Result<()> {
    // Definitions name the instruments of other files.
    let (first, rest): (Vec<_>, Vec<_>) = paths.iter().partition(|path| holds_definitions(path));
    let mut reader = Reader { intake, definitions: Definitions::default() };
    for path in first.into_iter().chain(rest) {
        reader.intake.place.enter(path.display().to_string());
        reader.file(path).map_err(|error| anyhow!("{}: {error:#}", reader.intake.place.show()))?;
    }
    Ok(())
}

fn holds_definitions(path: &Path) -> bool {
    // A pipe can be read only once.
    let file = path.is_file().then(|| File::open(path).ok()).flatten();
    let opened = file.and_then(|file| decompressed(Box::new(file)).ok());
    opened.is_some_and(|(start, stream)| databento::is_dbn(&start) && databento::holds_definitions(stream))
}

struct Reader<'a> {
    intake: &'a mut Intake,
    definitions: Definitions,
}

impl Reader<'_> {
    fn file(&mut self, path: &Path) -> anyhow::Result<()> {
        if path == Path::new("-") {
            return self.stream("", Box::new(std::io::stdin()));
        }
        ensure!(!path.is_dir(), "it is a folder; name the files in it, as in {}", path.join("*").display());
        let file = File::open(path)?;
        let mut start = [0; 4];
        if file.read_exact_at(&mut start, 0).is_ok() && is_zip(&start) {
            return self.zip(path, file);
        }
        self.stream(&path.file_name().unwrap_or_default().to_string_lossy(), Box::new(file))
    }

    fn zip(&mut self, path: &Path, file: File) -> anyhow::Result<()> {
        let mut buffer = vec![0; rawzip::RECOMMENDED_BUFFER_SIZE];
        let archive = ZipArchive::from_file(file, &mut buffer).context(BAD_ZIP)?;
        let mut members = archive.entries(&mut buffer);
        while let Some(member) = members.next_entry().context(BAD_ZIP)? {
            let full_name = String::from_utf8_lossy(member.file_path().as_ref()).into_owned();
            let name = full_name.rsplit(['/', '\\']).next().unwrap_or_default();
            let is_workbook = name == "[Content_Types].xml" || name == "mimetype" || full_name.starts_with("xl/");
            ensure!(!is_workbook, "it is a workbook; save it as CSV");
            // Archivers add hidden files, and Databento's downloads have their manifests.
            if name.is_empty() || name.starts_with('.') || name.ends_with(".json") || name == "symbology.csv" {
                continue;
            }
            self.intake.place.enter(format!("{}: {}", path.display(), full_name.escape_debug()));
            ensure!(!member.flags().is_encrypted(), "it is encrypted; unpack it first");
            let data = archive.get_entry(member.wayfinder()).context(BAD_ZIP)?;
            let unpacked: Stream = match member.compression_method() {
                CompressionMethod::STORE => Box::new(data.reader()),
                CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(data.reader())),
                _ => bail!("it is compressed by a method other than deflate; unpack it first"),
            };
            self.stream(name, Box::new(data.verifying_reader(unpacked)))?;
            self.intake.place.enter(path.display().to_string());
        }
        Ok(())
    }

    fn stream(&mut self, name: &str, stream: Stream) -> anyhow::Result<()> {
        let (start, stream) = decompressed(stream).context("it is cut short or damaged")?;
        ensure!(!is_zip(&start), "a zip must be a file of its own, not in a pipe or another archive");
        if databento::is_dbn(&start) {
            databento::read(stream, &mut self.definitions, self.intake)
        } else if let Some(member) = lean::Member::named(name)? {
            member.read(stream, self.intake)
        } else {
            table::read(name, stream, self.intake)
        }
    }
}

fn is_zip(start: &[u8]) -> bool {
    matches!(start, b"PK\x03\x04" | b"PK\x05\x06")
}

/// The first bytes of the content, and the whole of it.
fn decompressed(stream: Stream) -> std::io::Result<(Vec<u8>, Stream)> {
    let (start, stream) = peek(stream)?;
    match start[..] {
        // The second is a frame to skip, with which parallel compressors begin.
        [0x28, 0xB5, 0x2F, 0xFD] | [0x50..=0x5F, 0x2A, 0x4D, 0x18] => peek(Box::new(zstd::Decoder::new(stream)?)),
        [0x1F, 0x8B, ..] => peek(Box::new(MultiGzDecoder::new(stream))),
        _ => Ok((start, stream)),
    }
}

fn peek(mut stream: Stream) -> std::io::Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    stream.by_ref().take(4).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}
