//! `--threads`, and the process's thread pool.

use anyhow::{Context, Result};
use rayon::ThreadPoolBuilder;

pub(crate) fn thread_count() -> clap::builder::RangedI64ValueParser<u16> {
    clap::value_parser!(u16).range(1..=1024)
}

/// Sizes the process's thread pool. `None` means all cores.
pub(crate) fn use_threads(threads: Option<u16>) -> Result<()> {
    start_pool(pool(threads))
}

/// Like [`use_threads`], with this thread as one of them. Putting it to sleep for each parallel
/// step, and waking it, would weigh on the schemes whose phases take milliseconds.
pub(crate) fn join_threads(threads: Option<u16>) -> Result<()> {
    start_pool(pool(threads).use_current_thread())
}

fn pool(threads: Option<u16>) -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from))
}

fn start_pool(pool: ThreadPoolBuilder) -> Result<()> {
    pool.build_global()
        .context("cannot start the worker threads; give a smaller --threads")
}
