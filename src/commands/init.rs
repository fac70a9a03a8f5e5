//! `ante init` and `ante passwd`

use super::BadInput;
use ante_gateway::passwords::{self, Cost};
use ante_venue::config::builtin_people;
use anyhow::Context;
use rand::RngExt;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;

const PREAMBLE: &str = r#"# A venue's configuration. docs/configuration.md has every key.

[venue]
listen = "127.0.0.1:9100"
# chain = "chain.csv"     # without one, the built-in classes are listed
# fix = "127.0.0.1:9110"
# shm = "ante.sock"

[journal]
data = "data"             # paths are relative to this file
durability = "process"    # or "fsync"

[classes]                 # settings for every class; [class.XYZ] is for one
auction = "3s"
"#;

#[derive(clap::Args)]
pub struct Args {
    /// It must not exist yet
    #[arg(default_value = "venue.toml")]
    file: std::path::PathBuf,
    /// Print the passwords as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<()> {
        let mut issued = serde_json::Map::new();
        let people = builtin_people(0, |user| {
            // Soup passwords have at most ten characters, and no case.
            let letters = b"23456789abcdefghjkmnpqrstuvwxyz";
            let password: String =
                (0..10).map(|_| char::from(letters[rand::rng().random_range(0..letters.len())])).collect();
            issued.insert(user.into(), password.as_str().into());
            passwords::hash(&password, Cost::Full).expect("a valid password")
        });
        // Only now, so that a signal during the slow hashing leaves no empty file.
        let created = std::fs::File::options().write(true).create_new(true).mode(0o600).open(&self.file);
        let mut file = created.map_err(|error| BadInput(format!("cannot create {}: {error}", self.file.display())))?;
        file.write_all(format!("{PREAMBLE}{people}").as_bytes())
            .with_context(|| format!("cannot write {}", self.file.display()))?;
        if self.json {
            say!("{}", serde_json::json!({ "file": self.file, "passwords": issued }));
            return Ok(());
        }
        say!("Wrote {}. It holds only hashes, so keep these passwords now:\n", self.file.display());
        for (user, password) in &issued {
            say!("  {user:<7} {}", password.as_str().unwrap_or_default());
        }
        say!("\nStart it with: ante serve --config {}", self.file.display());
        Ok(())
    }
}

pub fn passwd() -> anyhow::Result<()> {
    let mut line = String::new();
    if std::io::IsTerminal::is_terminal(&std::io::stdin()) {
        eprint!("Password (it will show): ");
    }
    std::io::BufRead::read_line(&mut std::io::Read::take(std::io::stdin().lock(), 256), &mut line)?;
    say!("{}", passwords::hash(line.trim_end_matches(['\r', '\n']), Cost::Full).map_err(BadInput)?);
    Ok(())
}
