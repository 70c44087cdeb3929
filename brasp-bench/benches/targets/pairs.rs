//! Ratios on a machine whose speed changes from second to second.
//!
//! The two sides of a ratio are measured one after the other, and the median over such pairs
//! counts. No pair is discarded.

use std::fmt;
use std::time::{Duration, Instant};

use anyhow::Result;

const MIN_PAIRS: usize = 3;
/// Short phases are the noisiest, so pairs go on for this long.
const MIN_DURATION: Duration = Duration::from_secs(40);

/// One side of one pair.
pub struct Side<const K: usize> {
    pub figures: [f64; K],
    /// Whether it began with two cores free.
    pub had_cores: bool,
}

/// The ratio of one figure in each pair. Displays as its median and quartiles.
pub struct Ratios {
    rising: Vec<f64>,
    crowded_sides: usize,
}

/// For each of the figures that `measure` gives, its value on side 0 over that on side 1.
pub fn ratios<const K: usize>(
    mut measure: impl FnMut(usize) -> Result<Side<K>>,
) -> Result<[Ratios; K]> {
    let (start, mut pairs, mut crowded_sides) = (Instant::now(), Vec::new(), 0);
    while pairs.len() < MIN_PAIRS || start.elapsed() < MIN_DURATION {
        let mut pair = [[0.0; K]; 2];
        // The sides take turns to go first.
        for side in [pairs.len() % 2, 1 - pairs.len() % 2] {
            let Side { figures, had_cores } = measure(side)?;
            pair[side] = figures;
            crowded_sides += usize::from(!had_cores);
        }
        pairs.push(pair);
    }
    Ok(std::array::from_fn(|k| {
        let mut rising: Vec<f64> = pairs.iter().map(|[a, b]| a[k] / b[k]).collect();
        rising.sort_by(f64::total_cmp);
        Ratios {
            rising,
            crowded_sides,
        }
    }))
}

impl Ratios {
    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    fn quantile(&self, share: f64) -> f64 {
        let at = share * (self.rising.len() - 1) as f64;
        let [low, high] = [at.floor(), at.ceil()].map(|i| self.rising[i as usize]);
        low + (high - low) * at.fract()
    }
}

impl fmt::Display for Ratios {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, median, high] = [0.25, 0.5, 0.75].map(|share| self.quantile(share));
        write!(
            f,
            "{median:.2} ({low:.2} to {high:.2}; {} pairs",
            self.rising.len()
        )?;
        match self.crowded_sides {
            0 => write!(f, ")"),
            sides => write!(f, "; sides without two free cores: {sides})"),
        }
    }
}
