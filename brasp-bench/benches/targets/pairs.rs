//! Ratios on a machine whose speed changes from second to second.
//!
//! The two sides of a ratio are measured one after the other, and the median over such pairs
//! counts. No pair is discarded. A virtual machine's host may grant only one core for seconds on
//! end, so each measurement first waits for the yardstick to find two.

use std::time::{Duration, Instant};

use anyhow::Result;
use brasp_bench::yardstick;
use rayon::{ThreadPool, ThreadPoolBuilder};

const MIN_PAIRS: usize = 3;
/// Short phases are the noisiest, so pairs go on until they have taken this long.
const MIN_SECONDS: f64 = 15.0;
/// The yardstick's speed-up that counts as two cores, and how often in a row it must show.
const TWO_CORES: (f64, usize) = (1.85, 3);
const PATIENCE: Duration = Duration::from_secs(30);

/// The ratio of one figure in each pair.
pub struct Ratios {
    rising: Vec<f64>,
    /// Measurements that began without two free cores.
    crowded: usize,
}

impl Ratios {
    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    /// The quartiles, and the number of pairs.
    pub fn spread(&self) -> String {
        let (low, high) = (self.quantile(0.25), self.quantile(0.75));
        let spread = format!("{low:.2} to {high:.2}; {} pairs", self.rising.len());
        match self.crowded {
            0 => spread,
            sides => format!("{spread}; {sides} sides without two free cores"),
        }
    }

    fn quantile(&self, share: f64) -> f64 {
        let at = share * (self.rising.len() - 1) as f64;
        let (low, high) = (
            self.rising[at.floor() as usize],
            self.rising[at.ceil() as usize],
        );
        low + (high - low) * at.fract()
    }
}

pub struct Machine {
    /// Of one thread, and of two.
    pub pools: [ThreadPool; 2],
}

impl Machine {
    pub fn new() -> Result<Self> {
        let pool = |threads| ThreadPoolBuilder::new().num_threads(threads).build();
        Ok(Self {
            pools: [pool(1)?, pool(2)?],
        })
    }

    /// For each of the figures that `measure` gives, its value on side 0 over that on side 1.
    pub fn ratios<const K: usize>(
        &self,
        mut measure: impl FnMut(usize) -> Result<[f64; K]>,
    ) -> Result<[Ratios; K]> {
        let (mut pairs, mut seconds, mut crowded) = (Vec::new(), 0.0, 0);
        while pairs.len() < MIN_PAIRS || seconds < MIN_SECONDS {
            let mut pair = [[0.0; K]; 2];
            // The sides take turns to go first.
            for side in [pairs.len() % 2, 1 - pairs.len() % 2] {
                crowded += usize::from(!self.await_two_cores());
                let start = Instant::now();
                pair[side] = measure(side)?;
                seconds += start.elapsed().as_secs_f64();
            }
            pairs.push(pair);
        }
        Ok(std::array::from_fn(|k| {
            let mut rising: Vec<f64> = pairs.iter().map(|[a, b]| a[k] / b[k]).collect();
            rising.sort_by(f64::total_cmp);
            Ratios { rising, crowded }
        }))
    }

    /// The time of the same arithmetic on one thread (side 0) or two.
    fn yardstick(&self, side: usize) -> f64 {
        self.pools[side].install(yardstick::seconds) / (side + 1) as f64
    }

    fn await_two_cores(&self) -> bool {
        let (start, (speed_up, times)) = (Instant::now(), TWO_CORES);
        while !(0..times).all(|_| self.yardstick(0) / self.yardstick(1) >= speed_up) {
            if start.elapsed() > PATIENCE {
                return false;
            }
        }
        true
    }
}
