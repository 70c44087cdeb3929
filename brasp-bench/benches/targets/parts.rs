//! What a search's counted operations cost by themselves, in a process of its own.

use std::time::{Duration, Instant};

use anyhow::Result;
use brasp_bench::primitives::{Operation, operations};
use brasp_core::Backend;

use crate::child::{join_pool, spawn};
use crate::cores;
use crate::pairs::Side;

/// The first argument of the child.
pub const MODE: &str = "parts";
/// In a short batch the threads spend a share of the time waiting for each other, which would
/// overstate the sum. These are about as long as a search's.
const BATCH_FACTOR: usize = 8;
const MIN_BATCHES: usize = 3;
const MIN_DURATION: Duration = Duration::from_millis(700);

/// The seconds that `counts` take at each operation's mean speed, and at that of its best batch.
pub fn measure(counts: &[(String, u64)]) -> Result<Side<2>> {
    let output = spawn(MODE, &serde_json::to_string(counts)?)?;
    let (figures, had_cores) = serde_json::from_slice(&output)?;
    Ok(Side { figures, had_cores })
}

/// The child's part.
pub fn play(counts: &[(String, u64)]) -> Result<([f64; 2], bool)> {
    join_pool(0)?;
    let mut operations = operations(2048, BATCH_FACTOR * rayon::current_num_threads())?;
    operations.retain(|operation| {
        [Backend::detect().name(), "ristretto255"].contains(&operation.backend)
    });
    let (had_cores, mut sums) = (cores::await_two()?, [0.0; 2]);
    for operation in &mut operations {
        let uses = counts.iter().filter(|(name, _)| name == operation.name);
        let count: u64 = uses.map(|(_, count)| count).sum();
        if count > 0 {
            for (sum, each) in sums.iter_mut().zip(mean_and_best(operation)?) {
                *sum += count as f64 * each;
            }
        }
    }
    Ok((sums, had_cores))
}

fn mean_and_best(operation: &mut Operation) -> Result<[f64; 2]> {
    let (start, mut batches, mut best) = (Instant::now(), 0, Duration::MAX);
    while batches < MIN_BATCHES || start.elapsed() < MIN_DURATION {
        let batch = Instant::now();
        (operation.run)()?;
        (batches, best) = (batches + 1, best.min(batch.elapsed()));
    }
    let mean = start.elapsed().as_secs_f64() / batches as f64;
    Ok([mean, best.as_secs_f64()].map(|seconds| seconds / operation.batch as f64))
}
