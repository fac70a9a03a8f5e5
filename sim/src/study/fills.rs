//! One file for the fills of runs that are made at once.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::sync::Mutex;

pub enum FillsFile {
    OfOneRun(File),
    /// Each run writes a temporary file, which is copied in when those of the seeds before it have been.
    BySeed(Mutex<Joined>),
}

pub struct Joined {
    out: BufWriter<File>,
    /// How many runs it has.
    runs: usize,
    /// By place among the seeds: the seed, and its fills.
    waiting: BTreeMap<usize, (u64, File)>,
}

impl FillsFile {
    pub fn by_seed(file: File) -> Self {
        Self::BySeed(Mutex::new(Joined { out: BufWriter::new(file), runs: 0, waiting: BTreeMap::new() }))
    }

    /// What a run is to write to.
    pub fn lend(&self) -> io::Result<File> {
        match self {
            Self::OfOneRun(file) => file.try_clone(),
            Self::BySeed(_) => tempfile::tempfile(),
        }
    }

    /// Takes back what was lent for the seed at `place`.
    pub fn take_back(&self, place: usize, seed: u64, file: File) -> io::Result<()> {
        let Self::BySeed(joined) = self else { return Ok(()) };
        let joined = &mut *joined.lock().expect("no panic while it is held");
        joined.waiting.insert(place, (seed, file));
        while let Some((seed, file)) = joined.waiting.remove(&joined.runs) {
            joined.append(seed, file)?;
        }
        joined.out.flush()
    }
}

impl Joined {
    fn append(&mut self, seed: u64, mut file: File) -> io::Result<()> {
        file.rewind()?;
        let mut lines = BufReader::new(file).lines();
        let heading = lines.next().transpose()?.unwrap_or_default();
        if self.runs == 0 {
            writeln!(self.out, "seed,{heading}")?;
        }
        for line in lines {
            writeln!(self.out, "{seed},{}", line?)?;
        }
        self.runs += 1;
        Ok(())
    }
}
