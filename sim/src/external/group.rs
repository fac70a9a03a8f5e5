//! A strategy's processes.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

/// A strategy's shell and all that it starts, in a process group that ends when this does.
pub struct Group {
    pub shell: Child,
    /// It leads the group, and kills it when its input closes. That also happens if this process is killed.
    guard: Child,
}

impl Group {
    pub fn spawn(shell: &mut Command) -> std::io::Result<Self> {
        let mut guard = Command::new("sh")
            .args(["-c", "trap '' HUP INT TERM TTIN TTOU; read line; kill -s KILL 0"])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        match shell.process_group(guard.id() as i32).spawn() {
            Ok(shell) => Ok(Self { shell, guard }),
            Err(error) => {
                guard.wait()?;
                Err(error)
            }
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        // Waiting closes its input.
        let _ = self.guard.wait();
        // The shell may have left the group.
        let _ = self.shell.kill();
        let _ = self.shell.wait();
    }
}
