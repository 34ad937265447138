//! `tiltdrop analyze`: from pictures to a row for each drop.

use std::path::PathBuf;
use std::process::ExitCode;

use super::Failure;
use super::console::{self, notice, say};
use super::options::RunOptions;
use super::run::Run;
use crate::analysis::batch::Tally;
use crate::analysis::record::Record;
use crate::report::table::Table;

const EXAMPLES: &str = "\
Examples:
  Angles of every picture in a folder, with overlays and a report:
    tiltdrop analyze photos --out results
  Surface tension too, from a camera that tilts with the stage:
    tiltdrop analyze drop.png --tilt 30 --scale 120 --liquid water
  The tilt from each file's name, and rows for another program:
    tiltdrop analyze photos --name-pattern \"{tilt}deg\" --format csv
  Every 5th frame of a high-speed video, with an overlay for every 20th of those:
    tiltdrop analyze slide.mp4 --fps 250 --every 5 --out results --overlays 20";

/// Measure every drop in pictures, folders, stacks and videos
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Pictures, stacks, videos, or folders, which are searched with all their subfolders
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    options: RunOptions,
}

pub(super) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let mut run = Run::prepare("analyze", &args.paths, &[], &args.options)?;
    let syntax = args.options.output.format.syntax();
    let mut table = Table::default();
    let mut is_first = true;
    console::print(&syntax.map_or_else(Table::opening, |it| it.opening(&Record::default())))?;
    let mut lack = None;
    let outcome = run.measure(|frame| {
        lack = lack.or_else(|| frame.records.iter().find_map(lack_for_tension));
        let row = |record| match syntax {
            Some(syntax) => syntax.row(record, std::mem::take(&mut is_first)),
            None => table.row(record),
        };
        console::print(&frame.records.iter().map(row).collect::<String>())
    });
    // What was printed is closed properly even if the run broke off.
    let closed = console::print(&syntax.map_or_else(|| table.closing(), |it| it.closing().into()));
    outcome.and(closed)?;
    if syntax.is_none() && run.tally.rows() > 1 {
        console::print(&summary(&run.tally))?;
    }
    if let Some(lack) = lack {
        notice(format!("a surface tension also needs {lack}"));
    }
    if let Some(folder) = &run.folder {
        let report = folder.write_report()?;
        say(format_args!(
            "The results are saved. Open {} to check them.",
            report.display()
        ));
    }
    Ok(run.exit_status())
}

/// What a measured row lacks, where it has only one of the two things that a tension needs.
fn lack_for_tension(record: &Record) -> Option<&'static str> {
    record.theta_left_deg.and(record.theta_right_deg)?;
    match (record.scale_px_per_mm, record.density_kg_m3) {
        (None, Some(_)) => Some("a scale: give --scale or --needle-diameter"),
        (Some(_), None) => Some("a density: give --liquid or --density"),
        _ => None,
    }
}

fn summary(tally: &Tally) -> String {
    let Tally {
        ok,
        warned,
        failed,
        doubtful,
        ..
    } = tally;
    let of_them = match doubtful {
        0 => String::new(),
        _ => format!(" ({doubtful} of them doubtful)"),
    };
    format!(
        "\n{} rows: {ok} ok, {warned} with a warning{of_them}, {failed} failed\n",
        tally.rows()
    )
}
