//! Measures the grid, round by round, and checks every answer.

#[cfg(test)]
mod tests;

use anyhow::{Context, Result};
use brasp_core::transport::{Charge, Cost};
use brasp_core::{Deployment, Protocol, Query, Rect};
use brasp_runs::{Key, Parameters, Point, Sample, Step, Store, Unit};

use crate::commands::engine::Engine;
use crate::progress::Progress;
use crate::workload::{Corpus, Workload, check_answer, derive_seed};
use crate::yardstick;

/// One run's plan, and where its samples go.
pub(crate) struct Runner<'a> {
    pub(crate) parameters: &'a Parameters,
    pub(crate) schemes: &'a [Protocol],
    pub(crate) corpus: &'a Corpus<'a>,
    pub(crate) engine: &'a Engine,
    pub(crate) store: &'a mut Store,
}

impl Runner<'_> {
    /// Measures whatever the store lacks of the rounds `reps`, and redraws after each.
    pub(crate) fn run(&mut self, reps: &[u32]) -> Result<()> {
        let Parameters {
            seed,
            reps: all_reps,
            sweep,
            ..
        } = self.parameters;
        let points = self.parameters.points();
        let jobs = reps
            .iter()
            .flat_map(|&rep| points.iter().map(move |point| (rep, point)));
        let total =
            jobs.map(|(rep, point)| self.weight(point) * self.pending(rep, point).len() as u64);
        let mut progress = Progress::new(total.sum());

        for &rep in reps {
            if points
                .iter()
                .all(|point| self.pending(rep, point).is_empty())
            {
                continue;
            }
            let order = self.corpus.shuffled(*seed, rep);
            for point in &points {
                let (Point { n, m, .. }, pending) = (point, self.pending(rep, point));
                if pending.is_empty() {
                    continue;
                }
                let spare = sweep.wo.iter().copied().max().unwrap_or(0);
                let workload = Workload::new(self.corpus, &order, *n, *m, spare)?;
                for (scheme, unit) in pending {
                    let name = format!(
                        "round {rep} of {all_reps}, {}, n = {n}, m = {m}",
                        unit.scheme
                    );
                    progress.show(&name);
                    self.measure(scheme, &unit, point, &workload)
                        .context(name)?;
                    self.store.note_yardstick(&unit, yardstick::seconds());
                    self.store.finish_unit(&unit)?;
                    progress.advance(self.weight(point));
                }
            }
            brasp_report::render_figures(self.store.results_dir(), self.store.plots_dir())?;
            progress.say(&format!(
                "round {rep} of {all_reps} is drawn{}",
                progress.time_left()
            ));
        }
        Ok(())
    }

    fn pending(&self, rep: u32, &Point { n, m, .. }: &Point) -> Vec<(Protocol, Unit)> {
        let unit = |&scheme: &Protocol| {
            (
                scheme,
                Unit {
                    rep,
                    scheme: scheme.name().into(),
                    n,
                    m,
                },
            )
        };
        self.schemes
            .iter()
            .map(unit)
            .filter(|(_, unit)| !self.store.is_done(unit))
            .collect()
    }

    /// A guess at a point's share of the time: the size of an index, times the passes over it.
    fn weight(&self, point: &Point) -> u64 {
        let entries = (2 << (2 * self.parameters.hilbert_order)) + point.m as u64;
        let passes = 2 + 3 * point.wq.len() + point.wo.len();
        (point.n as u64 / 1000 + 5) * entries * passes as u64
    }

    /// Sets up, builds, queries and updates one deployment.
    fn measure(
        &mut self,
        scheme: Protocol,
        unit: &Unit,
        point: &Point,
        workload: &Workload,
    ) -> Result<()> {
        let (
            Unit { rep, n, m, .. },
            Parameters {
                seed,
                range_side,
                key_bits,
                ..
            },
        ) = (unit, self.parameters);
        let keys = derive_seed(*seed, &format!("keys {rep} {} {n} {m}", unit.scheme));
        let settings = self.engine.settings(*key_bits).with_insecure_seed(keys);
        let mut deployment = self.engine.deploy(scheme, &settings)?;
        self.record(unit, &deployment, 0, 0, 0)?;
        deployment.build(&workload.database)?;
        self.record(unit, &deployment, 0, 0, 0)?;

        let objects = workload.database.objects();
        for &wq in &point.wq {
            let query = workload.query(
                wq,
                *range_side,
                derive_seed(*seed, &format!("query {rep} {wq}")),
            )?;
            let answer = deployment.search(&query)?;
            check_answer(&answer, &query, objects)?;
            self.record(unit, &deployment, wq, 0, answer.len())?;
        }

        if !scheme.updates() || point.wo.is_empty() {
            return Ok(());
        }
        deployment.checkpoint()?;
        for &wo in &point.wo {
            let batch = &workload.spare[..wo];
            deployment.insert(batch)?;
            self.record(unit, &deployment, 0, wo, 0)?;
            if let Some(last) = batch.last().filter(|_| *rep == 1) {
                let spot = Rect::new(last.x, last.y, last.x, last.y)?;
                let query = Query::new(spot, last.keywords.first().cloned());
                check_answer(
                    &deployment.search(&query)?,
                    &query,
                    objects.iter().chain(batch),
                )?;
            }
            deployment.restore()?;
        }
        Ok(())
    }

    /// Stores the costs of the deployment's latest call.
    fn record(
        &mut self,
        unit: &Unit,
        deployment: &Deployment,
        wq: usize,
        wo: usize,
        matches: usize,
    ) -> Result<()> {
        let Unit { rep, scheme, n, m } = unit.clone();
        for cost in deployment.costs() {
            let phase = phase(cost)?;
            let key = Key {
                scheme: scheme.clone(),
                phase,
                n,
                m,
                wq,
                wo,
                rep,
            };
            let sample = Sample {
                key: key.clone(),
                seconds: cost.seconds,
                bytes: cost.bytes(),
                server_bytes: cost.server_bytes(),
                rounds: cost.rounds.into(),
                matches: if phase == brasp_runs::Phase::Search {
                    matches as u64
                } else {
                    0
                },
            };
            self.store.append(&sample, &steps(&key, cost)?)?;
        }
        Ok(())
    }
}

fn phase(cost: &Cost) -> Result<brasp_runs::Phase> {
    use brasp_core::transport::Phase as Measured;
    use brasp_runs::Phase as Stored;
    Ok(match cost.phase {
        Measured::Setup => Stored::Setup,
        Measured::Build => Stored::Build,
        Measured::Shuffle => Stored::Shuffle,
        Measured::Token => Stored::Token,
        Measured::Search => Stored::Search,
        Measured::Update => Stored::Update,
        other => anyhow::bail!("the result files have no phase {other:?}"),
    })
}

fn steps(key: &Key, cost: &Cost) -> Result<Vec<Step>> {
    let mut steps = Vec::new();
    for item in &cost.items {
        let blank = Step {
            key: key.clone(),
            step: item.step.clone(),
            party: item.party.name().into(),
            to: String::new(),
            operation: String::new(),
            seconds: 0.0,
            bytes: 0,
            messages: 0,
            count: 0,
        };
        steps.push(match item.charge.clone() {
            Charge::Time(seconds) => Step { seconds, ..blank },
            Charge::Sent {
                to,
                bytes,
                messages,
            } => Step {
                to: to.name().into(),
                bytes,
                messages,
                ..blank
            },
            Charge::Operations { count: 0, .. } => continue,
            Charge::Operations { name, count } => Step {
                operation: name,
                count,
                ..blank
            },
            other => anyhow::bail!("the result files have no row for {other:?}"),
        });
    }
    Ok(steps)
}
