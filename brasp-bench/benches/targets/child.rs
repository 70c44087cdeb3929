//! Child processes, one for each side of a ratio.
//!
//! Peak memory is a fact about a process. And in a shared one, the heap that one side leaves
//! behind can spare the other its page faults.

use std::env;
use std::process::Command;

use anyhow::{Result, ensure};

/// Runs this program again, and returns what it printed.
pub fn spawn(mode: &str, argument: &str) -> Result<Vec<u8>> {
    let output = Command::new(env::current_exe()?)
        .args([mode, argument])
        .output()?;
    let log = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "{mode} {argument}: {}\n{log}",
        output.status
    );
    Ok(output.stdout)
}

/// Makes this thread one of the pool's `threads`, as in `brasp run`. 0 means all cores.
pub fn join_pool(threads: usize) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    Ok(pool.use_current_thread().build_global()?)
}
