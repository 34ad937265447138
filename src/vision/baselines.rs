//! Every baseline that a contour, the picture's straight edges or its frame suggest.

use super::contour::{Contour, Course};
use super::lines::{self, Straight};
use crate::geometry::{Line, Point};

/// Only the longest straight edges are tried as baselines.
const MOST_LINES: usize = 8;
/// An outline ends this far short of a corner.
const CORNER_PX: f64 = 3.0;

/// A line that a drop may stand on, with z towards the middle of its arc.
#[derive(Clone, Copy, Debug)]
pub(super) struct Baseline {
    pub line: Line,
    /// It is a side of the frame.
    pub is_frame: bool,
}

/// The baselines for a contour, in a frame with these corners.
pub(super) fn propose(
    contour: &Contour,
    straights: &[Straight],
    corners: [Point; 4],
) -> Vec<Baseline> {
    let points = &contour.points;
    let stops = |end: usize| contour.stops[end].iter().map(|&index| points[index]);
    let directions = &lines::directions(straights, 2);

    let frame = (0..4).filter_map(|k| Line::through(corners[k], corners[(k + 1) % 4]));
    let frame = frame.filter(|side| {
        stops(0)
            .chain(stops(1))
            .any(|stop| side.height(stop).abs() < 5.0)
    });
    let edges = straights
        .iter()
        .take(MOST_LINES)
        .map(|straight| straight.line);
    let folds = contour.folds.iter().map(|fold| fold.axis);
    let pairs =
        stops(0).flat_map(|first| stops(1).filter_map(move |last| Line::through(first, last)));
    // Blur rounds off the corner at which an outline ends.
    let corner = |run: &[Point]| Some(Course::after(run)?.ahead(CORNER_PX).0);
    let mut first: Vec<Point> = points.iter().copied().take(12).collect();
    first.reverse();
    let corners = (corner(&first).zip(corner(&points[points.len() - first.len()..])))
        .and_then(|(first, last)| Line::through(first, last));
    let parallels = (stops(0).chain(stops(1))).flat_map(|origin| {
        directions
            .iter()
            .map(move |&direction| Line { origin, direction })
    });

    let arc = &points[contour.core[0]..=contour.core[1]];
    let middle = arc.iter().sum::<Point>() / arc.len() as f64;
    let mut found: Vec<Baseline> = Vec::new();
    let others = edges
        .chain(folds)
        .chain(corners)
        .chain(pairs)
        .chain(parallels)
        .map(|line| (line, false));
    for (line, is_frame) in frame.map(|line| (line, true)).chain(others) {
        let line = facing(line, middle);
        let is_same = |other: &Baseline| {
            let apart = |point: Point| (other.line.height(point) - line.height(point)).abs();
            other.is_frame == is_frame
                && [arc[0], arc[arc.len() / 2], arc[arc.len() - 1]]
                    .map(apart)
                    .iter()
                    .all(|&apart| apart < 0.8)
        };
        if !found.iter().any(is_same) {
            found.push(Baseline { line, is_frame });
        }
    }
    // A drop with its whole reflection is one arc, and either half may be the drop.
    let straddles = |baseline: &&Baseline| {
        4 * arc
            .iter()
            .filter(|&&point| baseline.line.height(point) < -2.0)
            .count()
            > arc.len()
    };
    let reversed = found.iter().filter(straddles).map(|baseline| Baseline {
        line: Line {
            direction: -baseline.line.direction,
            ..baseline.line
        },
        ..*baseline
    });
    found.extend(reversed.collect::<Vec<_>>());
    found
}

/// The same line, directed so that a point lies above it.
pub(super) fn facing(line: Line, point: Point) -> Line {
    Line {
        direction: line.direction * line.height(point).signum(),
        ..line
    }
}
