//! A results folder, loaded.

use std::collections::HashSet;
use std::path::Path;

use crate::journal::Progress;
use crate::table::{self, Row};
use crate::{Error, RunInfo, Sample, Step};

/// The measurements of one run, in the order in which they were made.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    /// `run.json`.
    pub info: RunInfo,
    /// `samples.csv`.
    pub samples: Vec<Sample>,
    /// `steps.csv`.
    pub steps: Vec<Step>,
}

impl Run {
    /// Reads a results folder. Of an unfinished run it returns the complete units. In a finished
    /// one, a damaged row is an error.
    pub fn read(dir: impl AsRef<Path>) -> Result<Self, Error> {
        let dir = dir.as_ref();
        let mut info = RunInfo::read(dir)?;
        let (samples, steps) = if info.finished {
            (table::read::<Sample>(dir)?, table::read(dir)?)
        } else {
            let progress = Progress::read(dir)?;
            progress.summarise(&mut info);
            (progress.samples, progress.steps)
        };
        let mut seen = HashSet::new();
        if let Some(Sample { key, .. }) = samples.iter().find(|sample| !seen.insert(&sample.key)) {
            let reason = format!("{key} is there twice; join shards with `brasp merge`");
            return Err(Error::content(&dir.join(Sample::FILE), None, reason));
        }
        Ok(Self {
            info,
            samples,
            steps,
        })
    }
}
