//! What a drop's side view says of its depth, and the side view that a camera above it would miss.

use super::Point;

/// Near the top a horizontal slice is too small to measure: there the normal leans less than this.
const LEAST_LEAN: f64 = 0.2;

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
        let (point, normal) = nearest[usize::from((nearest[1].0.y - z).abs() < (nearest[0].0.y - z).abs())];
        point.x - (z - point.y) * normal.y / normal.x.abs().max(LEAST_LEAN).copysign(normal.x)
    };
    let known: Vec<(usize, f64)> = (points.iter().enumerate())
        .filter(|(_, (_, normal))| normal.x.abs() > LEAST_LEAN)
        .map(|(index, (point, normal))| {
            let opposite = match index < top {
                true => x_at(&points[top..], false, point.y),
                false => x_at(&points[..=top], true, point.y),
            };
            (index, (point.x - opposite).abs() / (2.0 * normal.x.abs()))
        })
        .collect();
    let half_width = (points[points.len() - 1].0.x - points[0].0.x).abs() / 2.0;
    let cap = half_width.hypot(points[top].0.y).powi(2) / (2.0 * points[top].0.y.max(1.0));
    (0..points.len())
        .map(|index| {
            let next = known.partition_point(|&(other, _)| other < index);
            let radius = match (known.get(next.wrapping_sub(1)), known.get(next)) {
                (Some(a), Some(b)) => a.1 + (b.1 - a.1) * (index - a.0) as f64 / (b.0 - a.0) as f64,
                (a, b) => a.or(b).map_or(cap, |known| known.1),
            };
            radius.clamp(0.2 * cap, 4.0 * cap).max(1.0)
        })
        .collect()
}
