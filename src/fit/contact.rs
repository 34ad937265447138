//! A contact point and its angle, from the outline near it.
//!
//! The edge is measured as a distance from a guide: a fitted shape, or where none fits, a circle.
//! Polynomials through that distance bend the guide onto the edge, and the result is followed down
//! to the baseline. A stiff polynomial on a long window has little noise but may be biased; each
//! one's bias shows in how far it disagrees with the more supple ones, and the angle is their mean,
//! weighted by the errors so estimated (after Goldenshluger and Lepski).

use std::f64::consts::PI;

use nalgebra::Vector3;

use super::bend::{Bend, bins, noise, strays};
use super::curve::Curve;
use super::edge::Edge;
use super::guide::Guide;
use super::robust::scatter;
use crate::geometry::{Point, turn};
use crate::physics::surface::{Node, outward};

/// A polynomial, and how much of the outline it spans.
struct Window {
    degree: usize,
    share: f64,
    /// Its error in radians, over the guide's misfit as a share of the drop's size, where that
    /// misfit comes from an elongated footprint.
    bias_per_misfit: f64,
}

/// From stiff to supple.
const WINDOWS: [Window; 7] = [
    Window::new(1, 0.45, 60.0),
    Window::new(2, 0.45, 55.0),
    Window::new(2, 0.3, 42.0),
    Window::new(3, 0.3, 20.0),
    Window::new(3, 0.2, 12.0),
    Window::new(3, 0.13, 6.0),
    Window::new(2, 0.06, 2.5),
];

impl Window {
    const fn new(degree: usize, share: f64, bias_per_misfit: f64) -> Self {
        Self {
            degree,
            share,
            bias_per_misfit,
        }
    }
}

/// The bias from a larger misfit than this shows plainly as disagreement, and needs no guess.
const PLAIN_MISFIT: f64 = 0.01;

/// An edge's own errors explain a misfit of this many times its ripple.
const RIPPLE_MISFIT: f64 = 2.0;

/// They may hide a misfit of this share of the drop's size, as a footprint a little off round gives.
const USUAL_MISFIT: f64 = 0.0005;

/// A circle guides over this share of the outline.
const CIRCLE_SHARE: f64 = 0.3;

/// Near the substrate, glints and whatever lies behind the edge displace it by this many times as
/// much as elsewhere.
const RIPPLE_NEAR_CONTACT: f64 = 1.5;

/// A disagreement of this many standard deviations is put down to noise.
const CHANCE_SDS: f64 = 2.0;

/// The bent guide must meet the baseline within this share of the outline of where the outline
/// ends, or within the pixels of the second number.
const REACH: (f64, f64) = (0.04, 4.0);

/// An outline turns towards a contact point over about this share of the drop's size.
const LEVER: f64 = 0.5;

/// Where the surface meets the baseline.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    /// Along the baseline.
    pub x_px: f64,
    /// Inside the drop.
    pub angle_deg: f64,
    pub angle_sd_deg: f64,
}

impl Contact {
    /// Weighs in another witness of the place. The further off the outline leads, the less it is
    /// believed, and the less sure is its angle.
    pub(super) fn draw_to(&mut self, x_px: f64, sd_px: f64, size_px: f64) {
        let miss_px = x_px - self.x_px;
        let shift_px = miss_px / (1.0 + (CHANCE_SDS * sd_px / miss_px).powi(2));
        let turn = (shift_px * self.angle_deg.to_radians().sin() / (LEVER * size_px)).atan();
        self.x_px += shift_px;
        self.angle_sd_deg = self.angle_sd_deg.hypot(turn.to_degrees());
    }
}

/// What one polynomial says. Angles are in radians.
#[derive(Clone, Copy, Debug)]
struct Reading {
    x_px: f64,
    angle: f64,
    /// The bias to expect even where no other polynomial exposes one.
    least_bias: f64,
    /// From the noise of the edge.
    noise_sd: f64,
    /// From the height of the baseline under a curved surface.
    height_sd: f64,
}

/// The contact at the start of the edge. Where no `shape` fits it, a circle is the guide.
pub(super) fn first_contact(edge: &Edge, shape: Option<&Guide>) -> Option<Contact> {
    let circle;
    let (guide, points, longest) = match shape {
        Some(shape) => (&shape.curve, &edge.points[..], 1.0),
        None => {
            let count = (edge.points.len() as f64 * CIRCLE_SHARE) as usize;
            let points = &edge.points[..count.max(edge.points.len().min(8))];
            circle = circle_through(points, edge.length_px)?;
            (&circle, points, CIRCLE_SHARE)
        }
    };
    let mut bins = bins(edge, guide, points);
    bins.drain(..strays(&bins));
    let noise_px = noise(&bins)
        .hypot(RIPPLE_NEAR_CONTACT * edge.ripple_sd_px)
        .hypot(edge.foot_sd_px[0]);
    let end_arc = guide
        .feet([Point::new(edge.contacts_x[0], 0.0)])
        .next()?
        .arc;

    let misfit = shape.map_or_else(
        || scatter(bins.iter().map(|bin| bin.distance)) / edge.size_px(),
        |shape| shape.misfit,
    );
    let ripple = RIPPLE_MISFIT * edge.ripple_sd_px / edge.size_px();
    let unexplained = (misfit * misfit - ripple * ripple).max(0.0).sqrt();
    let misfit = unexplained.max(misfit.min(USUAL_MISFIT));
    let mut trust = vec![1.0; bins.len()];
    let mut readings = Vec::new();
    for window in WINDOWS.iter().filter(|window| window.share <= longest) {
        let window_px = window.share * edge.length_px;
        let count = bins.partition_point(|bin| bin.arc <= bins[0].arc + window_px);
        let Some(bend) = Bend::fit(&bins[..count], &mut trust, window.degree, noise_px) else {
            continue;
        };
        let least_bias = window.bias_per_misfit * misfit.min(PLAIN_MISFIT);
        readings.push(follow_down(&bend, guide, edge, end_arc, least_bias));
    }
    combine(
        &readings,
        edge.slant_sd()
            .hypot(shape.map_or(0.0, |shape| shape.angle_sds[0])),
    )
}

/// An arc through the start, the middle and the end of `points`, carried on beyond both ends.
fn circle_through(points: &[Point], outline_px: f64) -> Option<Curve> {
    const INTERVALS: i32 = 24;
    let run = points.len().div_ceil(10);
    let [start, middle, end] = [0, (points.len() - run) / 2, points.len() - run]
        .map(|from| points[from..from + run].iter().sum::<Point>() / run as f64);
    let (first, second) = (middle - start, end - middle);
    let curvature = 2.0 * turn(first, second).sin() / (end - start).norm();
    let heading = first.y.atan2(first.x) - (curvature * first.norm() / 2.0).clamp(-1.0, 1.0).asin();
    let before = 2.0 * REACH.0 * outline_px;
    let length = before + 1.2 * (first.norm() + second.norm());
    let nodes = (0..=INTERVALS).map(|index| {
        let arc = length * f64::from(index) / f64::from(INTERVALS) - before;
        let half_turn = curvature * arc / 2.0;
        let chord = if half_turn == 0.0 {
            arc
        } else {
            arc * half_turn.sin() / half_turn
        };
        let unit = |angle: f64| Point::new(angle.cos(), angle.sin());
        Node {
            position: start + unit(heading + half_turn) * chord,
            tangent: unit(heading + 2.0 * half_turn),
            shifts: Vector3::zeros(),
        }
    });
    curvature.is_finite().then(|| Curve::new(nodes.collect()))
}

/// Follows the bent guide to the baseline, from `end_arc`, where the outline is thought to end.
fn follow_down(bend: &Bend, guide: &Curve, edge: &Edge, end_arc: f64, least_bias: f64) -> Reading {
    const NEWTON_STEPS: usize = 6;
    /// Half the step of the differences along the curve, in pixels.
    const STEP_PX: f64 = 0.25;
    /// Closer than this to the baseline, in pixels, is on it.
    const LANDED_PX: f64 = 0.02;
    let point = |arc: f64| {
        let (position, tangent) = guide.at(arc);
        position + outward(tangent) * bend.distance(arc)
    };
    let velocity = |arc: f64| (point(arc + STEP_PX) - point(arc - STEP_PX)) / (2.0 * STEP_PX);
    let reach = (REACH.0 * edge.length_px).max(REACH.1);
    let mut arc = end_arc;
    for _ in 0..NEWTON_STEPS {
        arc = (arc - point(arc).y / velocity(arc).y).clamp(end_arc - reach, end_arc + reach);
    }
    // A surface near 0° or 180° may pass the baseline by. The miss then adds to the doubt.
    if !(point(arc).y.abs() < LANDED_PX && velocity(arc).y > 0.0) {
        arc = end_arc;
    }

    let (position, heading) = (point(arc), velocity(arc).normalize());
    // Measured from the normal, so that an angle past 180° does not wrap round.
    let angle = (PI / 2.0 - heading.x.atan2(heading.y)).clamp(0.0, PI);
    let [distance_sd, noise_sd] = bend.sds(arc);
    let curvature = heading.perp(&velocity(arc + 1.0).normalize()).abs();
    let sideways = distance_sd.hypot(edge.bias_sd_px) * heading.x;
    let height_sd_px = edge.baseline_sd_px[0].hypot(sideways).hypot(position.y);
    // On a circle, cos θ changes by the curvature times the height.
    let change = curvature * height_sd_px;
    Reading {
        x_px: position.x,
        angle,
        least_bias,
        noise_sd,
        height_sd: change
            / (angle.sin().powi(2) + change / 2.0)
                .sqrt()
                .max(f64::EPSILON),
    }
}

/// The mean of the readings, which run from stiff to supple, by their estimated errors.
/// `shared_sd` is that of an error which they all have.
fn combine(readings: &[Reading], shared_sd: f64) -> Option<Contact> {
    let risks: Vec<f64> = (readings.iter().enumerate())
        .map(|(index, reading)| {
            let excess =
                |other: &Reading| (reading.angle - other.angle).abs() - CHANCE_SDS * other.noise_sd;
            let bias = readings[index + 1..]
                .iter()
                .map(excess)
                .fold(reading.least_bias, f64::max);
            bias.powi(2) + reading.noise_sd.powi(2)
        })
        .collect();
    let total: f64 = risks.iter().map(|risk| risk.powi(-2)).sum();
    let mean = |value: &dyn Fn(&Reading, f64) -> f64| -> f64 {
        let shares = readings
            .iter()
            .zip(&risks)
            .map(|(reading, &risk)| value(reading, risk) * risk.powi(-2));
        shares.sum::<f64>() / total
    };
    let angle = mean(&|reading, _| reading.angle);
    let variance =
        mean(&|reading, risk| risk + (reading.angle - angle).powi(2) + reading.height_sd.powi(2));
    let contact = Contact {
        x_px: mean(&|reading, _| reading.x_px),
        angle_deg: angle.to_degrees().clamp(0.0, 180.0),
        angle_sd_deg: variance.sqrt().hypot(shared_sd).to_degrees(),
    };
    (contact.x_px + contact.angle_sd_deg)
        .is_finite()
        .then_some(contact)
}
