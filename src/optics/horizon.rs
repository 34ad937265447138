//! A reflection that leaves no kink.
//!
//! A drop of nearly 90° runs on smoothly into its reflection, down to the sample's front edge. All
//! that tells of it is the sample's back edge, which then shows above the drop's widest part.

use super::light::Lit;
use super::limb::{self, Mark};
use crate::geometry::curve::{Circle, median};
use crate::geometry::{Line, Point};
use crate::view::View;

/// A back edge has at least this share of the drop's contrast.
const FAINTEST: f64 = 0.06;
/// A reflection that is longer than this share of the drop's half-width shows in the shape.
const LONGEST: f64 = 0.45;
/// The back edge is sought between these multiples of the height of the widest part.
const SOUGHT: [f64; 2] = [0.8, 4.0];

/// The height of the drop's widest part over the edge `front`, if the sample is in view up to there.
pub(super) fn plane_over(view: &View, front: Line, marks: &[Mark], lit: &Lit) -> Option<f64> {
    let blur_px = lit.light.blur_px;
    let points: Vec<Point> = marks.iter().map(|mark| front.to_local(mark.at)).collect();
    let span = (points.len() / 5).max(6).min(points.len());
    let [first, last] = [&points[..span], &points[points.len() - span..]].map(widest_px);
    let height = first?.midpoint(last?);
    let reach = points.iter().map(|point| point.x.abs()).fold(0.0, f64::max);
    if !(2.0 * blur_px..LONGEST * reach).contains(&height) {
        return None;
    }

    let half_step = 2.0 * blur_px + 1.0;
    let grey = |x: f64, z: f64| f64::from(view.between(front.to_picture(Point::new(x, z))));
    let rise = |sense: f64, z: f64| {
        let step = |z: f64| {
            let xs = (0..7).map(|k| sense * (reach + 4.0 * blur_px + 2.0 * f64::from(k)));
            median(xs.map(|x| grey(x, z + half_step) - grey(x, z - half_step)))
        };
        // Light that only fades towards the sample rises as much a little lower.
        step(z) - step(z - 2.0 * half_step).max(0.0) * f64::from(z > 4.0 * half_step)
    };
    let faintest = FAINTEST * limb::contrast(marks, lit);
    let lowest = (SOUGHT[0] * height).max(2.5 * half_step);
    (lowest as usize..=(SOUGHT[1] * height) as usize)
        .any(|z| rise(-1.0, z as f64).min(rise(1.0, z as f64)) > faintest)
        .then_some(height)
}

/// The height of the centre of a flank's circle. The flank runs clockwise.
fn widest_px(flank: &[Point]) -> Option<f64> {
    let circle = Circle::fit(flank)?;
    Some(flank[0].y - circle.tangent(flank[0]).x / circle.curvature().abs())
}
