//! Waiting for two free cores. A virtual machine's host may grant only one for seconds on end.
//!
//! `peers/` includes this file, and the yardstick's.

use std::time::{Duration, Instant};

use anyhow::Result;
use rayon::ThreadPoolBuilder;

use crate::yardstick;

/// The yardstick's speed-up that counts as two cores, and how often in a row it must show.
const SPEED_UP: f64 = 1.85;
const TIMES: usize = 3;
const PATIENCE: Duration = Duration::from_secs(30);

/// Whether two cores came free in time.
pub fn await_two() -> Result<bool> {
    if std::thread::available_parallelism()?.get() < 2 {
        return Ok(false);
    }
    let pool = |threads| ThreadPoolBuilder::new().num_threads(threads).build();
    let (one, two, start) = (pool(1)?, pool(2)?, Instant::now());
    // The yardstick's work is per thread.
    let speed_up = || 2.0 * one.install(yardstick::seconds) / two.install(yardstick::seconds);
    while start.elapsed() < PATIENCE {
        if (0..TIMES).all(|_| speed_up() >= SPEED_UP) {
            return Ok(true);
        }
    }
    Ok(false)
}
