//! The place of an edge to a small fraction of a pixel.

use crate::geometry::curve::median;
use crate::view::View;
use crate::geometry::Point;

/// The most pixels that one scan reads to each side of the edge.
const MOST_REACH: usize = 31;
/// The blur that the pixels' own area gives an edge, with a little for any lens.
const LEAST_BLUR_PX: f64 = 0.45;

/// An edge, as one row or column of pixels crosses it.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub at: Point,
    /// The step in grey value, as far as it lies within the blur.
    pub contrast: f64,
    /// It is not much more blurred than the gauge expects, so `at` can be trusted.
    sharp: bool,
}

/// A point of a silhouette.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub at: Point,
    /// Where it was before it was moved onto the edge. In a corner, this is the steadier place.
    pub traced: Point,
    /// Out of the drop, roughly.
    pub normal: Point,
    /// Zero where no edge was found.
    pub contrast: f64,
    /// On an edge that goes on smoothly from the drop's arc.
    pub smooth: bool,
}

/// Measures edges of one polarity and one blur.
#[derive(Clone, Copy)]
pub(super) struct Gauge<'a> {
    pub view: View<'a>,
    /// 1 if the grey value rises outwards, else −1.
    pub polarity: f64,
    /// The standard deviation of the blur.
    pub blur_px: f64,
}

impl<'a> Gauge<'a> {
    /// A gauge for the edge that runs near these places, each given with its outward normal.
    pub fn for_edge(view: View<'a>, polarity: f64, places: &[(Point, Point)]) -> Self {
        let mut gauge = Self {
            view,
            polarity,
            blur_px: 1.0,
        };
        // The window that measures the blur follows the blur, so the estimate is repeated.
        for _ in 0..4 {
            let probes = places.iter().step_by(places.len() / 24 + 1);
            let blur = median(probes.filter_map(|&(near, normal)| gauge.blur_at(near, normal)));
            let settled = blur < 1.15 * gauge.blur_px;
            gauge.blur_px = blur.clamp(LEAST_BLUR_PX, 6.0);
            if settled {
                break;
            }
        }
        gauge
    }

    /// How far from an edge its blur reaches.
    pub fn reach_px(&self) -> f64 {
        2.5 * self.blur_px + 1.0
    }

    /// The grey value at a distance outside a place on the edge.
    pub fn level(&self, at: Point, normal: Point, distance: f64) -> f64 {
        self.view.interpolate(at + normal * distance)
    }

    /// A Gaussian edge's blur is its step over √(2π) times its steepest slope.
    fn blur_at(&self, near: Point, normal: Point) -> Option<f64> {
        let at = self.cross(near, normal, 2.0)?.at;
        let rise = |half: f64| {
            self.polarity * (self.level(at, normal, half) - self.level(at, normal, -half))
        };
        let half = 0.5 * self.blur_px.max(1.0);
        let slope = rise(half) / (2.0 * half);
        let seen = rise(self.reach_px()) / (slope * std::f64::consts::TAU.sqrt());
        // The difference and the interpolation add blur of their own.
        let added = half * half / 3.0 + 1.0 / 6.0;
        (slope > 0.0).then(|| (seen * seen - added).max(0.0).sqrt())
    }

    /// Moves places onto the edge, one for each row or column that crosses it. A place stays
    /// where it is if the edge is soft, or has less contrast than `faintest`.
    pub fn snap(
        &self,
        places: impl Iterator<Item = (Point, Point)>,
        search: f64,
        faintest: f64,
    ) -> Vec<Mark> {
        let mut marks = Vec::with_capacity(places.size_hint().0);
        let mut last_scan = None;
        for (near, normal) in places {
            let scan = Some(Self::scan_through(near, normal));
            if scan == std::mem::replace(&mut last_scan, scan) {
                continue;
            }
            let crossing = self
                .cross(near, normal, search)
                .filter(|c| c.contrast > faintest);
            marks.push(Mark {
                at: crossing.filter(|c| c.sharp).map_or(near, |c| c.at),
                traced: near,
                normal,
                contrast: crossing.map_or(0.0, |c| c.contrast),
                smooth: false,
            });
        }
        marks
    }

    /// Whether a row rather than a column crosses the edge at a place, and which one.
    fn scan_through(near: Point, normal: Point) -> (bool, f64) {
        let along_row = normal.x.abs() >= normal.y.abs();
        (along_row, if along_row { near.y } else { near.x }.round())
    }

    /// The strongest edge within `search` pixels of a place, along the row or column that is
    /// nearer to the normal. Whole pixels are read, because interpolation would bias the place.
    pub fn cross(&self, near: Point, normal: Point, search: f64) -> Option<Crossing> {
        let (along_row, scan) = Self::scan_through(near, normal);
        let (axis, other) = if along_row { (0, 1) } else { (1, 0) };
        let stretch = 1.0 / normal[axis].abs();
        let start = near[axis] - (scan - near[other]) * normal[other] / normal[axis];
        let window = (2.6 * self.blur_px + 0.9) * stretch;
        let search = (search * stretch).ceil() as usize;
        let reach = (window as usize + search + 2).min(MOST_REACH);
        let first = start.round() as i64 - reach as i64;

        let sign = self.polarity * normal[axis].signum();
        let read = |k: usize| match along_row {
            true => self.view.value(first + k as i64, scan as i64),
            false => self.view.value(scan as i64, first + k as i64),
        };
        let mut rises = [0.0; 2 * MOST_REACH];
        let rises = &mut rises[..2 * reach];
        let mut before = read(0);
        for (k, rise) in rises.iter_mut().enumerate() {
            let after = read(k + 1);
            // A fall belongs to another edge, such as the inner one of a thin rim.
            *rise = (sign * (after - before)).max(0.0);
            before = after;
        }

        let search = search.min(reach - 2);
        let height = |&k: &usize| rises[k - 1] + 2.0 * rises[k] + rises[k + 1];
        let peak =
            (reach - 1 - search..=reach + search).max_by(|a, b| height(a).total_cmp(&height(b)))?;
        let (centre, contrast, sharp) = centre_of(rises, peak as f64, window)?;
        let mut at = Point::zeros();
        at[axis] = first as f64 + centre + 0.5;
        at[other] = scan;
        (self.view.clearance(at) > -0.01).then_some(Crossing {
            at,
            contrast,
            sharp,
        })
    }
}

/// The place about which the rises balance under a bell-shaped window, their sum there, and
/// whether they peak within the window.
fn centre_of(rises: &[f64], start: f64, window: f64) -> Option<(f64, f64, bool)> {
    let (mut centre, mut sum, mut stiffness) = (start, 0.0, 0.0);
    for _ in 0..6 {
        let mut moment = 0.0;
        (sum, stiffness) = (0.0, 0.0);
        let first = (centre - window + 1.0).max(0.0) as usize;
        let last = (centre + window) as usize;
        for (k, &rise) in rises.iter().enumerate().take(last + 1).skip(first) {
            let u = (k as f64 - centre) / window;
            let bell = 1.0 - u * u;
            moment += rise * u * bell * bell;
            stiffness += rise * bell * (1.0 - 5.0 * u * u);
            sum += rise * bell;
        }
        if sum <= 0.0 {
            return None;
        }
        // Newton's step, shortened where the edge is too wide for the window.
        let step = (window * moment / f64::max(stiffness, 0.25 * sum)).clamp(-1.0, 1.0);
        centre += step;
        if step.abs() < 0.02 {
            break;
        }
    }
    Some((centre, sum, stiffness > 0.15 * sum))
}
