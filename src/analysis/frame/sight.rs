//! From the silhouette that a camera above the substrate sees to the drop's side view.
//!
//! A line of sight that leaves the substrate's plane by a small angle ε grazes the drop behind its
//! middle section. There the silhouette lies outside that section by R (ε · n)² / 2, where n is the
//! normal and R the radius along the line of sight, and the whole is foreshortened by cos ε.

use crate::conditions::{Conditions, Tilt};
use crate::geometry::curve::heading;
use crate::geometry::section::depth_radii;
use crate::geometry::{Line, Outline, Point, quarter_turn};
use crate::optics::Elevation;

/// Under a level camera, a substrate steeper than this shows too little of the elevation to go by.
const STEEPEST_SLOPE_DEG: f64 = 65.0;
/// A stated tilt this near to the substrate's slope in the picture means a level camera.
const LEVEL_CAMERA_DEG: f64 = 5.0;

/// The line of sight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sight {
    /// The direction in the picture from which the camera looks, of unit length.
    up: Point,
    elevation: Elevation,
    /// The middle of the base, which stays where it is.
    centre: Point,
}

impl Sight {
    /// `seen` is over the substrate's plane, unless the conditions state it.
    pub fn new(conditions: &Conditions, outline: &Outline, mut seen: Elevation) -> Self {
        let normal = outline.baseline.normal();
        let slope_deg = normal.angle(&-Point::y()).to_degrees();
        let is_level = match conditions.tilt {
            Some(Tilt::Degrees(tilt_deg)) => (tilt_deg.abs() - slope_deg).abs() < LEVEL_CAMERA_DEG,
            Some(Tilt::Fit) => false,
            None => true,
        };
        let is_stated = conditions.elevation_deg.is_some();
        let looks_from_uphill = is_level && (is_stated || slope_deg < STEEPEST_SLOPE_DEG);
        let up = if looks_from_uphill {
            -Point::y()
        } else {
            normal
        };
        if !is_stated {
            let share = up.dot(&normal);
            (seen.angle, seen.sd) = ((seen.angle / share).min(0.26), seen.sd / share);
        }
        let middle = outline.contacts_x[0].midpoint(outline.contacts_x[1]);
        Self {
            up,
            elevation: seen,
            centre: outline.baseline.to_picture(Point::new(middle, 0.0)),
        }
    }

    /// The elevation, where it is stated or the picture shows it, and its deviation where it is not stated.
    pub fn elevation_deg(&self) -> [Option<f64>; 2] {
        let Elevation { angle, sd, seen } = self.elevation;
        [seen.then_some(angle), (seen && sd > 0.0).then_some(sd)]
            .map(|angle| angle.map(f64::to_degrees))
    }

    /// The deviation of the elevation's square, on which all of its effects depend.
    fn square_sd(&self) -> f64 {
        let Elevation { angle, sd, .. } = self.elevation;
        (2.0 * angle * sd).hypot(sd * sd)
    }

    /// The share by which an error in the elevation moves Bo and γ: a sag is seen times cos² ε.
    pub fn bond_sd_share(&self) -> f64 {
        self.square_sd()
    }

    /// What it does to an angle, in degrees: its cosine is seen over cos ε.
    pub fn angle_sd_deg(&self, angle_deg: f64) -> f64 {
        let (sine, cosine) = angle_deg.to_radians().sin_cos();
        (self.square_sd() / 2.0 * cosine.abs() / sine.max(self.square_sd().sqrt()).max(1e-3))
            .to_degrees()
    }

    /// A displacement with its foreshortening undone, if `way` is 1, or applied, if it is −1.
    fn stretched(&self, offset: Point, way: i32) -> Point {
        offset + self.up * (offset.dot(&self.up) * (self.elevation.angle.cos().powi(-way) - 1.0))
    }

    /// Where the picture shows a point of the side view.
    pub fn seen(&self, point: Point) -> Point {
        self.centre + self.stretched(point - self.centre, -1)
    }

    /// How the silhouette lies outside the side view, at each point of an outline over `base`.
    fn bulges(&self, points: &[Point], base: Line) -> Vec<Point> {
        let span = (points.len() / 50).max(1);
        let normals = (0..points.len()).map(|index| {
            let span = span.min(index).min(points.len() - 1 - index).max(1);
            let [before, after] = [
                index.saturating_sub(span),
                (index + span).min(points.len() - 1),
            ];
            quarter_turn(heading(points[before], points[after]))
        });
        let normals: Vec<Point> = normals.collect();
        let local = points
            .iter()
            .zip(&normals)
            .map(|(&point, &normal)| (base.to_local(point), base.turned(normal)));
        let radii = depth_radii(&local.collect::<Vec<_>>());
        let bulge = |(normal, radius): (Point, f64)| {
            let lean = self.elevation.angle.sin() * normal.dot(&self.up);
            normal * (radius * (1.0 - (1.0 - lean * lean).sqrt()))
        };
        normals.into_iter().zip(radii).map(bulge).collect()
    }

    /// The silhouette of a side view over `base`.
    pub fn silhouette(&self, points: &[Point], base: Line) -> Vec<Point> {
        let bulges = self.bulges(points, base);
        points
            .iter()
            .zip(bulges)
            .map(|(&point, bulge)| self.seen(point) + bulge)
            .collect()
    }

    /// The side view that a camera in the substrate's plane would have had.
    pub fn section(&self, seen: &Outline) -> Outline {
        if self.elevation.angle == 0.0 {
            return seen.clone();
        }
        let points = seen
            .points
            .iter()
            .zip(self.bulges(&seen.points, seen.baseline));
        let points = points
            .map(|(point, bulge)| self.centre + self.stretched(point - bulge - self.centre, 1));
        // The seen baseline is the long axis of the contact line, at right angles to the seen normal.
        let direction = -quarter_turn(self.stretched(seen.baseline.normal(), 1).normalize());
        let half = (seen.contacts_x[1] - seen.contacts_x[0]) / 2.0;
        Outline {
            points: points.collect(),
            baseline: Line {
                origin: self.centre,
                direction,
            },
            contacts_x: [-half, half],
            ..*seen
        }
    }
}
