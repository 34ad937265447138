//! The width of a dosing needle, which gives the scale.

use super::Needle;
use super::arcs::polygon;
use super::chains::Chain;
use crate::geometry::curve::{fit_line, median};
use super::subpixel::Gauge;
use crate::view::View;
use crate::geometry::{Line, Outline, Point};
use crate::statistics::rms;

/// A needle's sides are parallel to within this angle.
const PARALLEL_DEG: f64 = 2.5;
/// Shorter straight edges, in pixels of the reduced picture, occur by chance.
const SHORTEST_SIDE_PX: f64 = 8.0;

/// The rod of the drop's shade that reaches nearest to the substrate: a holder is further up.
pub(super) fn find(
    chains: &[Chain],
    coarse: &View,
    drop: &Outline,
    polarity: f64,
) -> Option<Needle> {
    let base = drop.baseline;
    let mut sides = Vec::new();
    for chain in chains.iter().take(30) {
        let points: Vec<Point> = chain.iter().map(|edgel| edgel.at).collect();
        for pair in polygon(&points).windows(2) {
            let mut ends = [pair[0], pair[1]].map(|k| coarse.to_picture(points[k]));
            if polarity < 0.0 {
                ends.reverse();
            }
            let long = (ends[1] - ends[0]).norm() >= SHORTEST_SIDE_PX * coarse.factor as f64;
            if long
                && ends
                    .iter()
                    .all(|&end| base.height(end) > 3.0 * drop.blur_px)
            {
                sides.push(ends);
            }
        }
    }
    let pairs = sides
        .iter()
        .flat_map(|a| sides.iter().map(move |b| (*a, *b)));
    let mut rods: Vec<Rod> = pairs
        .filter_map(|(a, b)| Rod::between(a, b, base))
        .collect();
    let longest = rods.iter().map(Rod::length).fold(0.0, f64::max);
    rods.retain(|rod| rod.length() > 0.25 * longest && rod.is_solid(coarse, polarity));
    let tip = |rod: &Rod| base.height(rod.side.to_picture(Point::new(rod.overlap[0], 0.0)));
    rods.sort_by(|a, b| tip(a).total_cmp(&tip(b)));
    rods.iter()
        .take(4)
        .find_map(|rod| rod.measure(coarse.reduced(1), polarity))
}

/// Two edges that face each other, `other` to the right of `side`, which runs up from the substrate.
struct Rod {
    side: Line,
    other: Line,
    /// The range of x on `side` over which both run.
    overlap: [f64; 2],
}

impl Rod {
    fn between(first: [Point; 2], second: [Point; 2], base: Line) -> Option<Self> {
        let side = Line::through(first[0], first[1])?;
        let other = Line::through(second[0], second[1])?;
        let x = |point| side.to_local(point).x;
        let overlap = [x(first[0]).max(x(second[1])), x(first[1]).min(x(second[0]))];
        let rod = Self {
            side,
            other,
            overlap,
        };
        let width = -side.height(other.origin);
        let parallel = side.direction.dot(&other.direction) < -PARALLEL_DEG.to_radians().cos();
        let rises = side.direction.dot(&base.normal()) > 0.2;
        (parallel && rises && width > 3.0 && rod.length() > 0.5 * width).then_some(rod)
    }

    fn length(&self) -> f64 {
        self.overlap[1] - self.overlap[0]
    }

    /// Whether one body fills most of the space between the edges, with ground on both sides.
    /// A glass needle has a bright core.
    fn is_solid(&self, coarse: &View, polarity: f64) -> bool {
        let width = -self.side.height(self.other.origin);
        let shade = |across: f64| {
            let along = (1..6).map(|k| self.overlap[0] + self.length() * f64::from(k) / 6.0);
            let places =
                along.map(|x| coarse.to_view(self.side.to_picture(Point::new(x, -across))));
            median(places.map(|place| polarity * coarse.interpolate(place)))
        };
        let outside = 3.0 * coarse.factor as f64;
        let ground = shade(-outside).min(shade(width + outside));
        let inside: Vec<f64> = (1..10)
            .map(|k| shade(width * f64::from(k) / 10.0))
            .collect();
        let halfway = (ground + inside.iter().copied().fold(f64::MAX, f64::min)) / 2.0;
        let solid: Vec<bool> = inside.iter().map(|&shade| shade < halfway).collect();
        let is_symmetric = solid
            .iter()
            .zip(solid.iter().rev())
            .filter(|(a, b)| a != b)
            .count()
            <= 2;
        is_symmetric && solid.iter().filter(|&&solid| solid).count() >= 4
    }

    fn measure(&self, view: View, polarity: f64) -> Option<Needle> {
        // The ends are left out: a tip is bevelled, and liquid climbs the needle.
        let start = self.overlap[0] + 0.15 * self.length();
        let along = (0..(0.7 * self.length()) as usize)
            .map(|k| self.side.to_picture(Point::new(start + k as f64, 0.0)));
        let edge = |line: Line| {
            let onto = |p: Point| (view.to_view(line.nearest(p)), line.normal());
            let places: Vec<_> = along.clone().map(onto).collect();
            let gauge = Gauge::for_edge(view, polarity, &places);
            let found = places
                .iter()
                .filter_map(|&(near, normal)| gauge.cross(near, normal, 2.0));
            (
                found.map(|crossing| crossing.at).collect::<Vec<_>>(),
                gauge.blur_px,
            )
        };
        let ((first, blur_px), (second, _)) = (edge(self.side), edge(self.other));
        let side = fit_line(&first, self.side.direction)?;
        let widths: Vec<f64> = second.iter().map(|&point| -side.height(point)).collect();
        let width_px = median(widths.iter().copied());
        let scatter = rms(widths.iter().map(|width| width - width_px));
        // Saturation and gamma move each edge by a share of the blur, and both the same way.
        let width_sd_px = (0.2 * blur_px).hypot(0.5 * scatter);
        (widths.len() >= 6 && scatter < 0.3 + 0.01 * width_px).then_some(Needle {
            width_px,
            width_sd_px,
            middle: view.to_picture(side.to_picture(Point::new(0.0, -width_px / 2.0))),
            direction: side.direction,
        })
    }
}
