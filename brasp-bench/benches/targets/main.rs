//! Measures how the whole protocols scale, and prints rows for the table in `docs/performance.md`.
//!
//! Arguments choose among the parts `threads`, `overhead`, `blind` and `scale`.

mod pairs;

use std::env;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use brasp_bench::primitives::{Operation, operations};
use brasp_bench::schemes;
use brasp_bench::workload::{Corpus, Workload, check_answer};
use brasp_core::transport::{Cost, Phase};
use brasp_core::{Backend, Deployment, Protocol, Query, Settings};
use brasp_datasets::Dataset;
use pairs::{Machine, Ratios};

const N: usize = 100_000;

fn main() -> Result<()> {
    // As in `brasp run`.
    rayon::ThreadPoolBuilder::new()
        .use_current_thread()
        .build_global()?;
    let args: Vec<String> = env::args().skip(1).filter(|arg| arg != "--bench").collect();
    if let [mode, scheme, n] = args.as_slice()
        && mode == "child"
    {
        return child(schemes::find(scheme)?, n.parse()?);
    }
    let (dataset, machine) = (Dataset::bundled()?, Machine::new()?);
    let wanted = |part: &str| args.is_empty() || args.iter().any(|arg| arg == part);
    if wanted("threads") {
        threads(&machine, &Case::new(&dataset, N, 100, 4)?)?;
    }
    if wanted("overhead") {
        overhead(&machine, &Case::new(&dataset, N, 500, 10)?)?;
    }
    if wanted("blind") {
        blind(&machine, &Case::new(&dataset, N, 100, 4)?)?;
    }
    if wanted("scale") {
        scale(&machine)?;
    }
    Ok(())
}

fn at_least(what: &str, target: f64, ratios: &Ratios) {
    row(
        what,
        &format!("≥ {target}"),
        ratios.median() >= target,
        ratios,
    );
}

fn at_most(what: &str, target: f64, ratios: &Ratios) {
    row(
        what,
        &format!("≤ {target}"),
        ratios.median() <= target,
        ratios,
    );
}

fn row(what: &str, target: &str, met: bool, ratios: &Ratios) {
    let (median, spread) = (ratios.median(), ratios.spread());
    let verdict = if met { "met" } else { "**missed**" };
    println!("| {what} | {target} | {median:.2} ({spread}) | {verdict} |");
}

/// One database and one query.
struct Case(Workload, Query);

impl Case {
    fn new(dataset: &Dataset, n: usize, m: usize, wq: usize) -> Result<Self> {
        let corpus = Corpus::new(dataset, 3)?;
        let workload = Workload::new(&corpus, &corpus.shuffled(1, 1), n, m, 0)?;
        let query = workload.query(wq, 0.25, 1)?;
        Ok(Self(workload, query))
    }

    /// The costs of the build and the search.
    fn play(&self, scheme: Protocol) -> Result<[Cost; 2]> {
        let mut deployment = Deployment::start(scheme, &Settings::default().with_insecure_seed(1))?;
        deployment.build(&self.0.database)?;
        let mut costs = deployment.costs().to_vec();
        check_answer(
            &deployment.search(&self.1)?,
            &self.1,
            self.0.database.objects(),
        )?;
        costs.extend_from_slice(deployment.costs());
        costs.retain(|cost| matches!(cost.phase, Phase::Build | Phase::Search));
        costs.try_into().ok().context("a phase is missing")
    }
}

fn threads(machine: &Machine, case: &Case) -> Result<()> {
    for &scheme in schemes::all() {
        let ratios = machine.ratios(|side| {
            let costs = machine.pools[side].install(|| case.play(scheme))?;
            Ok(costs.map(|cost| cost.seconds))
        })?;
        for (phase, ratios) in ["build", "search"].iter().zip(&ratios) {
            let what = format!("`{}` {phase}, speed-up on two threads", scheme.name());
            at_least(&what, 1.8, ratios);
        }
    }
    Ok(())
}

fn overhead(machine: &Machine, case: &Case) -> Result<()> {
    let mut operations = operations(2048, rayon::current_num_threads())?;
    operations.retain(|operation| {
        [Backend::detect().name(), "ristretto255"].contains(&operation.backend)
    });
    let search = || anyhow::Ok(case.play(schemes::find("brasp")?)?[1].clone());
    let counts = search()?;
    let [ratios] = machine.ratios(|side| {
        if side == 0 {
            return Ok([search()?.seconds]);
        }
        let parts = operations
            .iter_mut()
            .map(|operation| Ok(counts.count(operation.name) as f64 * mean_seconds(operation)?));
        Ok([parts.sum::<Result<f64>>()?])
    })?;
    let what = "`brasp` search at m = 500 and 10 keywords, over the sum of its counted primitives";
    at_most(what, 1.2, &ratios);
    Ok(())
}

/// One operation's mean time: a search is too long to be measured at its best moment.
fn mean_seconds(operation: &mut Operation) -> Result<f64> {
    let (start, mut count) = (Instant::now(), 0);
    while start.elapsed() < Duration::from_millis(700) {
        (operation.run)()?;
        count += operation.batch;
    }
    Ok(start.elapsed().as_secs_f64() / count as f64)
}

fn blind(machine: &Machine, case: &Case) -> Result<()> {
    let [time, bytes] = machine.ratios(|side| {
        let [_, search] = case.play(schemes::find(["brasp-blind", "brasp"][side])?)?;
        Ok([search.seconds, search.bytes() as f64])
    })?;
    at_most("`brasp-blind` search over `brasp`'s, time", 0.6, &time);
    at_most("`brasp-blind` search over `brasp`'s, bytes", 0.6, &bytes);
    Ok(())
}

/// Peak memory is a fact about a process, so each measurement gets its own.
fn scale(machine: &Machine) -> Result<()> {
    for scheme in schemes::all() {
        let ratios = machine.ratios(|side| {
            let n = [10 * N, N][side].to_string();
            let output = Command::new(env::current_exe()?)
                .args(["child", scheme.name(), &n])
                .output()?;
            let failure = || format!("n = {n}: {}", String::from_utf8_lossy(&output.stderr));
            serde_json::from_slice::<[f64; 3]>(&output.stdout).with_context(failure)
        })?;
        for (what, ratios) in ["build time", "search time", "peak memory"]
            .iter()
            .zip(&ratios)
        {
            let what = format!("`{}` {what} at ten times n", scheme.name());
            at_most(&what, 12.0, ratios);
        }
    }
    Ok(())
}

fn child(scheme: Protocol, n: usize) -> Result<()> {
    let [build, search] = Case::new(&Dataset::synthetic(n, 1), n, 100, 4)?.play(scheme)?;
    let memory =
        brasp_runs::peak_memory_bytes().context("this system does not report peak memory")?;
    println!("[{}, {}, {memory}]", build.seconds, search.seconds);
    Ok(())
}
