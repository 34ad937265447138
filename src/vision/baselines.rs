//! Every baseline that a contour, the picture's straight edges or its frame suggest.

use super::contour::Contour;
use super::lines::Straight;
use crate::geometry::{Line, Point};

/// Only the longest straight edges are tried as baselines, and fewer still for their direction.
const MOST_LINES: (usize, usize) = (8, 2);
/// A fold is judged over this share of the contour's extent, and needs this many pixels.
const FOLD_DEPTH: (f64, usize) = (0.25, 4);

/// A line that a drop may stand on, with z towards the middle of its arc.
#[derive(Clone, Copy, Debug)]
pub(super) struct Baseline {
    pub line: Line,
    /// It is a side of the frame.
    pub is_frame: bool,
}

/// The baselines for a contour, in a frame with these corners.
pub(super) fn propose(contour: &Contour, straights: &[Straight], corners: [Point; 4]) -> Vec<Baseline> {
    let points = &contour.points;
    let stops = |end: usize| contour.stops[end].iter().map(|&index| points[index]);
    let chord = Line::through(points[0], points[points.len() - 1]);
    let mut directions: Vec<Point> = Vec::new();
    for direction in straights.iter().map(|straight| straight.line.direction) {
        if directions.len() < MOST_LINES.1 && directions.iter().all(|other| other.perp(&direction).abs() > 0.03) {
            directions.push(direction);
        }
    }

    let frame = (0..4).filter_map(|k| Line::through(corners[k], corners[(k + 1) % 4]));
    let frame = frame.filter(|side| stops(0).chain(stops(1)).any(|stop| side.height(stop).abs() < 5.0));
    let edges = straights.iter().take(MOST_LINES.0).map(|straight| straight.line);
    let folds = (directions.iter().copied().chain(chord.map(|chord| chord.direction)))
        .filter_map(|direction| fold(points, direction));
    let pairs = stops(0).flat_map(|first| stops(1).filter_map(move |last| Line::through(first, last)));
    let parallels = (stops(0).chain(stops(1)))
        .flat_map(|origin| directions.iter().map(move |&direction| Line { origin, direction }));

    let arc = &points[contour.core[0]..=contour.core[1]];
    let middle = arc.iter().sum::<Point>() / arc.len() as f64;
    let mut found: Vec<Baseline> = Vec::new();
    let others = edges.chain(folds).chain(pairs).chain(parallels).map(|line| (line, false));
    for (line, is_frame) in frame.map(|line| (line, true)).chain(others) {
        let line = facing(line, middle);
        let is_same = |other: &Baseline| {
            let apart = |point: Point| (other.line.height(point) - line.height(point)).abs();
            other.is_frame == is_frame && [arc[0], arc[arc.len() / 2], arc[arc.len() - 1]].map(apart).iter().all(|&apart| apart < 0.8)
        };
        if !found.iter().any(is_same) {
            found.push(Baseline { line, is_frame });
        }
    }
    // A drop with its whole reflection is one arc, and either half may be the drop.
    let straddles = |baseline: &&Baseline| {
        4 * arc.iter().filter(|&&point| baseline.line.height(point) < -2.0).count() > arc.len()
    };
    let reversed = found.iter().filter(straddles).map(|baseline| Baseline {
        line: Line { direction: -baseline.line.direction, ..baseline.line },
        ..*baseline
    });
    found.extend(reversed.collect::<Vec<_>>());
    found
}

/// The same line, directed so that a point lies above it.
pub(super) fn facing(line: Line, point: Point) -> Line {
    Line { direction: line.direction * line.height(point).signum(), ..line }
}

/// The axis with this direction about which the contour is most nearly a mirror image of itself.
fn fold(points: &[Point], direction: Point) -> Option<Line> {
    let frame = Line { origin: points[0], direction };
    let local: Vec<Point> = points.iter().map(|&point| frame.to_local(point)).collect();
    let (low, high) = local.iter().fold((local[0], local[0]), |(low, high), p| (low.inf(p), high.sup(p)));
    // The least and the greatest x at each whole z.
    let mut sides = vec![[f64::NAN; 2]; (high.y - low.y) as usize + 1];
    for [a, b] in local.array_windows().filter(|[a, b]| (b - a).norm() < 4.0) {
        for row in (a.y.min(b.y) - low.y).ceil() as usize..=(a.y.max(b.y) - low.y) as usize {
            let x = a.x + (b.x - a.x) * (low.y + row as f64 - a.y) / (b.y - a.y);
            let side = usize::from(b.y > a.y);
            sides[row][side] = if sides[row][side].is_nan() { x } else { sides[row][side] };
        }
    }
    let deepest = (FOLD_DEPTH.0 * (high - low).max()) as usize;
    // The axis may lie on a row or between two.
    let misfit = |twice: usize| {
        let pairs = (0..deepest).map_while(|k| Some((sides.get(twice / 2 + 1 + k)?, &sides[twice.div_ceil(2).checked_sub(1 + k)?])));
        let misses = pairs.flat_map(|(above, below)| [0, 1].map(|side| (above[side] - below[side]).abs()));
        let (sum, count) = misses.filter(|miss| miss.is_finite()).fold((0.0, 0), |(sum, count), miss| (sum + miss.min(4.0), count + 1));
        // Any line folds a short stretch well.
        (count >= 2 * FOLD_DEPTH.1).then(|| (twice, (sum + 8.0) / count as f64))
    };
    let (twice, misfit) = (0..2 * sides.len()).filter_map(misfit).min_by(|a, b| a.1.total_cmp(&b.1))?;
    (misfit < 1.5).then(|| Line { origin: frame.to_picture(Point::new(0.0, low.y + twice as f64 / 2.0)), direction })
}
