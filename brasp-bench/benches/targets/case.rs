//! Builds and searches of one scheme, in a process of their own.

use std::hint::black_box;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use brasp_bench::schemes;
use brasp_bench::workload::{Corpus, Workload, check_answer};
use brasp_core::transport::{Charge, Cost, Item, Phase};
use brasp_core::{Deployment, Settings};
use brasp_datasets::Dataset;
use serde::{Deserialize, Serialize};

use crate::child::{join_pool, spawn};
use crate::{cores, yardstick};

const ORDER: u32 = 3;
/// A case that repeats is not begun again after this long.
const REPEAT_FOR: Duration = Duration::from_millis(700);
/// The first argument of a child, and of the process that only touches memory.
pub const CHILD: &str = "child";
pub const TOUCH: &str = "touch";

#[derive(Clone, Serialize, Deserialize)]
pub struct Case {
    pub scheme: String,
    pub synthetic: bool,
    pub n: usize,
    pub m: usize,
    pub wq: usize,
    /// 0 for all cores.
    pub threads: usize,
    /// Whether to repeat a short case, as the rounds of a run do, and take its median times.
    pub repeat: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Outcome {
    pub build_seconds: f64,
    pub search_seconds: f64,
    /// For one thread's share of the work, timed after each search.
    pub yardstick_seconds: f64,
    pub search_bytes: u64,
    /// Operations by name, once for each party and step.
    pub search_counts: Vec<(String, u64)>,
    pub peak_memory_bytes: u64,
    pub had_cores: bool,
}

impl Case {
    pub fn new(scheme: &str) -> Self {
        Self {
            scheme: scheme.into(),
            synthetic: false,
            n: 100_000,
            m: 100,
            wq: 4,
            threads: 0,
            repeat: true,
        }
    }

    pub fn measure(&self) -> Result<Outcome> {
        let output = spawn(CHILD, &serde_json::to_string(self)?)?;
        Ok(serde_json::from_slice(&output)?)
    }

    /// The child's part.
    pub fn play(&self) -> Result<Outcome> {
        join_pool(self.threads)?;
        let dataset = match self.synthetic {
            true => Dataset::synthetic(self.n, 1),
            false => Dataset::bundled()?,
        };
        let corpus = Corpus::new(&dataset, ORDER)?;
        let workload = Workload::new(&corpus, &corpus.shuffled(1, 1), self.n, self.m, 0)?;
        let (database, query) = (&workload.database, workload.query(self.wq, 0.25, 1)?);
        let scheme = schemes::find(&self.scheme)?;
        let settings = Settings::default().with_insecure_seed(1);
        let mut deployment = Deployment::start(scheme, &settings)?;

        let bytes = scheme.peak_bytes(self.n, self.m, ORDER, &settings);
        let had_cores = cores::await_two()?;
        spawn(TOUCH, &bytes.to_string())?;
        let (start, [mut builds, mut searches, mut yardsticks]) =
            (Instant::now(), <[Vec<f64>; 3]>::default());
        let search = loop {
            deployment.build(database)?;
            builds.push(cost(&deployment, Phase::Build)?.seconds);
            check_answer(&deployment.search(&query)?, &query, database.objects())?;
            let search = cost(&deployment, Phase::Search)?;
            searches.push(search.seconds);
            yardsticks.push(yardstick::seconds());
            if !self.repeat || start.elapsed() > REPEAT_FOR {
                break search;
            }
            deployment = Deployment::start(scheme, &settings)?;
        };
        let count = |item: &Item| match &item.charge {
            Charge::Operations { name, count } => Some((name.clone(), *count)),
            _ => None,
        };
        Ok(Outcome {
            build_seconds: median(builds),
            search_seconds: median(searches),
            yardstick_seconds: median(yardsticks) / rayon::current_num_threads() as f64,
            search_bytes: search.bytes(),
            search_counts: search.items.iter().filter_map(count).collect(),
            peak_memory_bytes: brasp_runs::peak_memory_bytes()
                .context("this system does not report peak memory")?,
            had_cores,
        })
    }
}

/// Writes to `bytes` of memory, in a process that then ends.
///
/// A host takes back the memory that its guest leaves idle, and the first use of it then costs
/// several times an ordinary page fault. That would fall on the larger side of a ratio alone. The
/// ordinary faults stay on the clock.
pub fn touch(bytes: usize) {
    black_box(vec![1u8; bytes]);
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn cost(deployment: &Deployment, phase: Phase) -> Result<&Cost> {
    let cost = deployment.costs().iter().find(|cost| cost.phase == phase);
    cost.context("a phase is missing")
}
