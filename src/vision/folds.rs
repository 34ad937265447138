//! The axes about which a contour is its own mirror image, as a drop with its reflection is.

use super::lines::{self, Straight};
use crate::geometry::curve::Circle;
use crate::geometry::{Line, Point};
use crate::statistics::rms;

/// A fold is judged over this share of the contour's extent, and needs this many pixels.
const DEPTH: (f64, usize) = (0.35, 4);
/// The halves of a fold lie within this many pixels of each other.
const WORST_MISFIT_PX: f64 = 1.8;
/// No misfit below this many pixels means anything.
const NOISE_PX: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub(super) struct Fold {
    pub axis: Line,
    /// The logarithm of how much better it explains the contour than a circle does. A circle folds
    /// anywhere; a drop that sags is neither round nor symmetric about its equator.
    pub gain: f64,
}

/// The best fold along each main direction of the picture, and along the contour's chord.
pub(super) fn find(points: &[Point], straights: &[Straight]) -> Vec<Fold> {
    let chord = Line::through(points[0], points[points.len() - 1]).map(|chord| chord.direction);
    let directions = lines::directions(straights, 4).into_iter().chain(chord);
    directions
        .filter_map(|direction| fold(points, direction))
        .collect()
}

fn fold(points: &[Point], direction: Point) -> Option<Fold> {
    let frame = Line {
        origin: points[0],
        direction,
    };
    let local: Vec<Point> = points.iter().map(|&point| frame.to_local(point)).collect();
    let (low, high) = local.iter().fold((local[0], local[0]), |(low, high), p| {
        (low.inf(p), high.sup(p))
    });
    // At each whole z, the x at which the contour falls and that at which it rises, each with the
    // share of a step in x that is a step across it.
    let mut sides = vec![[(f32::NAN, 0.0_f32); 2]; (high.y - low.y) as usize + 1];
    for [a, b] in local.array_windows().filter(|[a, b]| (b - a).norm() < 4.0) {
        let rows = sides.iter_mut().enumerate();
        let rows = rows.take((a.y.max(b.y) - low.y) as usize + 1);
        for (row, pair) in rows.skip((a.y.min(b.y) - low.y).ceil() as usize) {
            let x = a.x + (b.x - a.x) * (low.y + row as f64 - a.y) / (b.y - a.y);
            let side = &mut pair[usize::from(b.y > a.y)];
            if side.0.is_nan() {
                *side = (x as f32, (b - a).normalize().y.abs().max(0.3) as f32);
            }
        }
    }
    let deepest = (DEPTH.0 * (high - low).max()) as usize;
    // The axis may lie on a row or between two.
    let misfit = |twice: usize| {
        let pairs = sides
            .get(twice / 2 + 1..)?
            .iter()
            .zip(sides[..twice.div_ceil(2)].iter().rev());
        let misses = pairs.take(deepest).step_by(2).flat_map(|(above, below)| {
            [0, 1].map(|side| ((above[side].0 - below[side].0) * above[side].1).abs())
        });
        let (sum, count) = misses
            .filter(|miss| miss.is_finite())
            .fold((0.0, 0), |(sum, count), miss| {
                (sum + miss.min(4.0), count + 1)
            });
        (count >= DEPTH.1).then(|| (twice, f64::from(sum) / count as f64, count))
    };
    // Any line folds a short stretch well.
    let doubted = |&(_, misfit, count): &(usize, f64, usize)| misfit + 4.0 / count as f64;
    let best = (0..2 * sides.len() - 1)
        .filter_map(misfit)
        .min_by(|a, b| doubted(a).total_cmp(&doubted(b)))?;
    let axis = Line {
        origin: frame.to_picture(Point::new(0.0, low.y + best.0 as f64 / 2.0)),
        direction,
    };
    let from_circle = Circle::fit(points).map_or(0.0, |circle| {
        rms(points.iter().map(|&point| circle.distance(point)))
    });
    let gain = ((from_circle + NOISE_PX) / (doubted(&best) + NOISE_PX)).ln();
    (doubted(&best) < WORST_MISFIT_PX).then_some(Fold { axis, gain })
}
