//! Names the ways in which two runs differ. Resuming, comparing and merging each tolerate some.

use std::collections::BTreeSet;
use std::fmt::Debug;

use crate::{Machine, Parameters, RunInfo};

/// Phrases such as `seed (1 and 2)`.
#[derive(Default)]
pub(crate) struct Differences(Vec<String>);

impl Differences {
    /// What decides the bytes and counts: the data, the seed and the other parameters.
    pub fn experiment(mut self, a: &RunInfo, b: &RunInfo) -> Self {
        self.field("dataset SHA-256", &a.dataset.sha256, &b.dataset.sha256);
        self.field("dataset objects", a.dataset.objects, b.dataset.objects);
        // Destructured, so that a new parameter cannot be forgotten here.
        let Parameters {
            seed,
            schemes,
            figures,
            reps,
            key_bits,
            hilbert_order,
            range_side,
            sweep,
            fixed,
        } = &a.parameters;
        let b = &b.parameters;
        self.field("seed", seed, &b.seed);
        self.set("schemes", schemes, &b.schemes);
        self.set(
            "figures",
            figures.iter().map(|p| p.name()),
            b.figures.iter().map(|p| p.name()),
        );
        self.field("reps", reps, &b.reps);
        self.field("key_bits", key_bits, &b.key_bits);
        self.field("hilbert_order", hilbert_order, &b.hilbert_order);
        self.field("range_side", range_side, &b.range_side);
        self.set("sweep.n", &sweep.n, &b.sweep.n);
        self.set("sweep.m", &sweep.m, &b.sweep.m);
        self.set("sweep.wq", &sweep.wq, &b.sweep.wq);
        self.set("sweep.wo", &sweep.wo, &b.sweep.wo);
        self.field("fixed.n", fixed.n, b.fixed.n);
        self.field("fixed.m", fixed.m, b.fixed.m);
        self.field("fixed.wq", fixed.wq, b.fixed.wq);
        self
    }

    /// The compiled code. The commit alone does not count: it also moves when only docs change.
    pub fn build(mut self, a: &RunInfo, b: &RunInfo) -> Self {
        self.field("version", &a.build.version, &b.build.version);
        self.field("compiler", &a.build.compiler, &b.build.compiler);
        self.field("build", &a.build.id, &b.build.id);
        self
    }

    pub fn machine(mut self, a: &Machine, b: &Machine) -> Self {
        let Machine {
            cpu,
            cores,
            os,
            kernel,
            threads,
        } = a;
        // A run that recorded no family and model can be told apart by the name alone.
        let extends = |long: &str, name: &str| {
            let rest = long.strip_prefix(name);
            rest.is_some_and(|rest| rest.starts_with(" (family "))
        };
        if !extends(cpu, &b.cpu) && !extends(&b.cpu, cpu) {
            self.field("CPU", cpu, &b.cpu);
        }
        self.field("cores", cores, &b.cores);
        self.field("operating system", os, &b.os);
        self.field("kernel", kernel, &b.kernel);
        self.field("threads", threads, &b.threads);
        self
    }

    pub fn transport(mut self, a: &RunInfo, b: &RunInfo) -> Self {
        let name = |info: &RunInfo| {
            if info.networked {
                "networked"
            } else {
                "in-process"
            }
        };
        self.field("transport", name(a), name(b));
        self
    }

    pub fn shard(mut self, a: &RunInfo, b: &RunInfo) -> Self {
        let name = |info: &RunInfo| info.shard.map_or("1/1".into(), |shard| shard.to_string());
        self.field("shard", name(a), name(b));
        self
    }

    /// The differences in one phrase, or `None` if there are none.
    pub fn found(self) -> Option<String> {
        (!self.0.is_empty()).then(|| self.0.join(", "))
    }

    fn field<T: PartialEq + Debug>(&mut self, name: &str, a: T, b: T) {
        if a != b {
            self.0.push(format!("{name} ({a:?} and {b:?})"));
        }
    }

    fn set<T: Ord + Debug>(
        &mut self,
        name: &str,
        a: impl IntoIterator<Item = T>,
        b: impl IntoIterator<Item = T>,
    ) {
        let [a, b] = [BTreeSet::from_iter(a), BTreeSet::from_iter(b)].map(Vec::from_iter);
        self.field(name, a, b);
    }
}
