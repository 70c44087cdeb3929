//! `brasp audit`: what each server can tell about queries, answers and insertions.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Context, Result};
use brasp_audit::Options;
use brasp_core::Protocol;

use super::threads::{thread_count, use_threads};
use crate::exit::usage;
use crate::progress::Progress;
use crate::schemes;

/// Measure what one server learns
///
/// Plays seeded histories of searches and insertions, and scores an attacker who has one server's
/// keys and messages. Writes results/audit/audit.csv and plots/audit/. Exits with 1 if a control
/// fails. docs/leakage.md gives the method.
#[derive(clap::Args)]
#[command(after_help = "Example:
  brasp audit --quick --schemes brasp,brasp-blind")]
pub(crate) struct Args {
    /// Use insecure 512-bit keys and fewer cases for ppsks, to finish in about a minute
    #[arg(long)]
    quick: bool,
    /// Schemes to audit; the controls always run [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    schemes: Vec<String>,
    /// Decides every database, query, key and coin
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Worker threads [default: all cores]
    #[arg(long, value_name = "T", value_parser = thread_count())]
    threads: Option<u16>,
    /// The folder for results/ and plots/
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let schemes = chosen(&args.schemes)?;
    use_threads(args.threads)?;
    let [results, plots] = ["results", "plots"].map(|folder| args.out.join(folder).join("audit"));
    for folder in [&results, &plots] {
        fs::create_dir_all(folder).map_err(|error| {
            usage(format!(
                "cannot create {}: {error}; choose another --out",
                folder.display()
            ))
        })?;
    }

    let options = if args.quick {
        Options::quick(args.seed)
    } else {
        Options::full(args.seed)
    };
    let progress = Mutex::new(None);
    let report = brasp_audit::run(&schemes, &options, |done, total| {
        if let Ok(mut progress) = progress.lock() {
            let progress = progress.get_or_insert_with(|| Progress::new(total as u64));
            progress.advance(1);
            progress.show(&format!("played {done} of {total} histories"));
        }
    })?;
    drop(progress);

    let csv = results.join("audit.csv");
    fs::File::create(&csv)
        .and_then(|file| report.write_csv(file))
        .with_context(|| format!("cannot write {}", csv.display()))?;
    brasp_report::plot_audit(&csv, &plots)?;
    // A reader that closes the pipe early must not turn a failed control into a success.
    let printed = writeln!(io::stdout(), "{report}");
    eprintln!(
        "wrote {} and {}",
        csv.display(),
        plots.join("audit.svg").display()
    );
    report.check_controls()?;
    Ok(printed?)
}

/// The schemes called `names`, once each, or all if none is named.
fn chosen(names: &[String]) -> Result<Vec<Protocol>> {
    for name in names {
        schemes::find(name)?;
    }
    let wanted =
        |scheme: &Protocol| names.is_empty() || names.iter().any(|name| name == scheme.name());
    Ok(schemes::all().iter().copied().filter(wanted).collect())
}
