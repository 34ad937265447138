//! What a drop's side view says of its depth, and the side view that a camera above it would miss.

use nalgebra::{Matrix5, Vector5};

use super::Point;

/// Near the top a horizontal slice is too small to measure: there the normal leans less than this.
const LEAST_LEAN: f64 = 0.13;
/// How firmly each power of the quartic is held to 0. The flanks of a flat drop tell little.
const STIFFNESS: [f64; 5] = [0.001, 0.001, 0.005, 0.05, 0.02];

/// The radius of curvature along the line of sight, at each point of a side view.
///
/// The points run over the drop in the frame of its base, each with its outward normal. A slice
/// parallel to the substrate is nearly a circle, and exactly one at the contact line, so by
/// Meusnier's theorem the radius is the slice's over the normal's part along the substrate.
pub(crate) fn depth_radii(points: &[(Point, Point)]) -> Vec<f64> {
    let top = (0..points.len()).max_by(|&a, &b| points[a].0.y.total_cmp(&points[b].0.y));
    let Some(top) = top else { return Vec::new() };
    let x_at = |flank: &[(Point, Point)], rising: bool, z: f64| {
        let next = flank.partition_point(|(point, _)| (point.y < z) == rising);
        let nearest = [next.max(1) - 1, next.min(flank.len() - 1)].map(|index| flank[index]);
        let (point, normal) =
            nearest[usize::from((nearest[1].0.y - z).abs() < (nearest[0].0.y - z).abs())];
        point.x - (z - point.y) * normal.y / normal.x.abs().max(LEAST_LEAN).copysign(normal.x)
    };
    let half_width = (points[points.len() - 1].0.x - points[0].0.x).abs() / 2.0;
    let height = points[top].0.y.max(1.0);
    let cap = 2.0 * height / half_width.hypot(height).powi(2);
    // A quartic through the curvatures smooths them, and bridges the top.
    let powers = |index: usize| {
        let u = (2 * index + 1) as f64 / points.len() as f64 - 1.0;
        Vector5::from_fn(|power, _| u.powi(power as i32))
    };
    let (mut matrix, mut pull) = (
        Matrix5::from_diagonal(&Vector5::from(STIFFNESS)),
        Vector5::zeros(),
    );
    for (index, (point, normal)) in points
        .iter()
        .enumerate()
        .filter(|(_, (_, normal))| normal.x.abs() > LEAST_LEAN)
    {
        let opposite = match index < top {
            true => x_at(&points[top..], false, point.y),
            false => x_at(&points[..=top], true, point.y),
        };
        let excess = (2.0 * normal.x.abs() / (point.x - opposite).abs() / cap).min(3.0) - 1.0;
        let row = powers(index) * normal.x;
        matrix += row * row.transpose();
        pull += row * (excess * normal.x);
    }
    let terms = matrix
        .cholesky()
        .map_or(Vector5::zeros(), |factor| factor.solve(&pull));
    (0..points.len())
        .map(|index| 1.0 / (cap * (1.0 + powers(index).dot(&terms)).clamp(0.25, 3.0)))
        .collect()
}
