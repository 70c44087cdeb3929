//! The registry: the only place where the harness names a scheme.

use std::sync::OnceLock;

use anyhow::Result;
use brasp_core::Protocol;

use crate::exit::usage;

const BUILT_IN: &[Protocol] = &[
    Protocol::of::<brasp_core::Brasp>(),
    Protocol::of::<brasp_baselines::Vpbrq>(),
    Protocol::of::<brasp_baselines::Ppsks>(),
    Protocol::of::<brasp_core::BraspBlind>(),
];

static REGISTERED: OnceLock<Vec<Protocol>> = OnceLock::new();

pub(crate) fn register(extra: &[Protocol]) -> Result<()> {
    let all = [BUILT_IN, extra].concat();
    for (i, scheme) in all.iter().enumerate() {
        if all[..i]
            .iter()
            .any(|earlier| earlier.name() == scheme.name())
        {
            return Err(usage(format!(
                "two schemes are named {:?}; rename one",
                scheme.name()
            )));
        }
    }
    REGISTERED
        .set(all)
        .map_err(|_| usage("main_with can be called only once in a process"))
}

/// Every scheme.
pub fn all() -> &'static [Protocol] {
    REGISTERED.get().map_or(BUILT_IN, Vec::as_slice)
}

/// Whether the program has added schemes of its own.
pub(crate) fn has_extra() -> bool {
    all().len() > BUILT_IN.len()
}

pub(crate) fn names() -> Vec<&'static str> {
    all().iter().map(Protocol::name).collect()
}

/// The scheme called `name`.
pub fn find(name: &str) -> Result<Protocol> {
    let unknown = || {
        usage(format!(
            "there is no scheme {name:?}; choose from {}",
            names().join(", ")
        ))
    };
    all()
        .iter()
        .copied()
        .find(|scheme| scheme.name() == name)
        .ok_or_else(unknown)
}
