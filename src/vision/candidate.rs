//! A contour cut at a baseline: one reading of what the drop may be.

use super::baselines::Baseline;
use super::contour::{Contour, Course};
use super::gradient::Gradient;
use crate::geometry::{Line, Point};

/// A contour this near to the baseline has reached it.
const LANDED_PX: f64 = 0.8;
/// An outline is carried on to the baseline for at most this share of its length.
const LONGEST_REACH: f64 = 0.45;
/// Smaller shapes say nothing, in pixels of the reduced picture.
const LEAST: (f64, f64) = (8.0, 1.7);

/// One end of an outline.
pub(super) struct Foot<'a> {
    /// On the baseline.
    pub contact: Point,
    /// How the outline goes on from its last clear point, and how far it is from there to the baseline.
    pub course: Course,
    pub reach_px: f64,
    /// The length of outline that is missing above the contact point.
    pub gap_px: f64,
    /// The contour past the contact point, in its own order.
    pub beyond: &'a [Point],
}

/// In the reduced picture's coordinates.
pub(super) struct Candidate<'a> {
    pub outline: &'a [Point],
    /// With its origin midway between the contact points.
    pub base: Line,
    pub is_frame: bool,
    pub contour: &'a Contour,
    pub feet: [Foot<'a>; 2],
    /// The end whose contact point is out of the frame.
    pub hidden_end: Option<usize>,
    pub top: Point,
    /// The least and the greatest x.
    pub extent: [f64; 2],
}

impl<'a> Candidate<'a> {
    /// None unless the contour stands on the baseline.
    pub fn cut(contour: &'a Contour, baseline: Baseline, gradient: &Gradient) -> Option<Self> {
        let (points, line) = (&contour.points, baseline.line);
        let height = |index: &usize| line.height(points[*index]);
        let top =
            (contour.core[0]..=contour.core[1]).max_by(|a, b| height(a).total_cmp(&height(b)))?;
        let has_landed = |index: &usize| height(index) < LANDED_PX;
        let first = (0..top).rfind(has_landed).map_or(0, |index| index + 1);
        let last = (top..points.len()).find(has_landed).unwrap_or(points.len());
        let outline = &points[first..last];
        if outline.len() < 10 || height(&top) < LEAST.1 {
            return None;
        }
        let foot = |end: usize, beyond: &'a [Point]| {
            // Blur rounds the corner, so the last points are left out.
            let span = (outline.len() / 6).clamp(8, 40).min(outline.len() - 2);
            let from_foot = |k: usize| outline[if end == 0 { k } else { outline.len() - 1 - k }];
            let run: Vec<Point> = (1..=span).rev().map(from_foot).collect();
            let course = Course::after(&run)?;
            let longest = LONGEST_REACH * outline.len() as f64;
            let (mut reach_px, mut lowest) = (0.0, line.height(course.ahead(0.0).0));
            while lowest > 0.05 && reach_px < longest {
                let stride = lowest.clamp(0.3, 4.0);
                let next = line.height(course.ahead(reach_px + stride).0);
                if next >= lowest {
                    break;
                }
                (reach_px, lowest) = (
                    reach_px + stride * (lowest / (lowest - next)).min(1.0),
                    next,
                );
            }
            let contact = line.nearest(course.ahead(reach_px).0);
            let gap_px = (contact - from_foot(0)).norm();
            (lowest < 2.0 + 0.02 * longest).then_some(Foot {
                contact,
                course,
                reach_px,
                gap_px,
                beyond,
            })
        };
        let feet = [foot(0, &points[..first])?, foot(1, &points[last..])?];
        let hidden = feet
            .each_ref()
            .map(|foot| gradient.clearance(foot.contact) < -1.5 - 0.01 * outline.len() as f64);
        let base = Line {
            origin: feet[0].contact.lerp(&feet[1].contact, 0.5),
            ..line
        };
        let xs = outline
            .iter()
            .chain(feet.iter().map(|foot| &foot.contact))
            .map(|&point| base.to_local(point).x);
        let extent = xs.fold([0.0_f64; 2], |[low, high], x| [low.min(x), high.max(x)]);
        let candidate = Self {
            outline,
            base,
            is_frame: baseline.is_frame,
            contour,
            hidden_end: hidden.iter().position(|&hidden| hidden),
            top: *outline
                .iter()
                .max_by(|&&a, &&b| line.height(a).total_cmp(&line.height(b)))?,
            extent,
            feet,
        };
        (candidate.radius() > LEAST.0 / 2.0 && hidden != [true; 2]).then_some(candidate)
    }

    /// Half the base.
    pub fn radius(&self) -> f64 {
        self.base.to_local(self.feet[1].contact).x
    }

    pub fn width(&self) -> f64 {
        self.extent[1] - self.extent[0]
    }

    pub fn height(&self) -> f64 {
        self.base.height(self.top)
    }

    /// The mirror image of a point in the baseline.
    pub fn mirrored(&self, point: Point) -> Point {
        point - self.base.normal() * (2.0 * self.base.height(point))
    }
}
