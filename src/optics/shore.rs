//! The substrate's edge beside a drop, or the drop's underside on a bright substrate.

use nalgebra::{Matrix3, Vector3};

use super::edge::{self, Body, Levels};
use super::light::Lit;
use super::profile::{Profile, Step, Stretch};
use crate::geometry::curve::median;
use crate::geometry::{Line, Point};
use crate::view::View;

/// The lengths of the stretches beside a foot, in blurs. They start short, for a narrow sample.
const LENGTHS: [f64; 7] = [4.0, 5.0, 7.0, 10.0, 14.0, 20.0, 26.0];
/// The edge is followed for this share of the base's width, or for this many pixels.
const REACH: (f64, f64) = (0.35, 30.0);
/// An edge needs this share of the drop's contrast.
const FAINTEST: f64 = 0.08;
/// A sample is curved if a parabola leaves this many times less than a line does,
const CURVED_GAIN: f64 = 5.0;
/// and if it turns the substrate at a foot by this many radians.
const CURVED_TURN: f64 = 0.01;
/// An edge that is this many blurs out of focus is too far from the drop to show that.
const CURVED_DEFOCUS: f64 = 4.0;

/// An edge along the substrate, in the frame of a base.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shore {
    /// The height of the substrate at each foot, if this edge is in its plane.
    pub heights_px: [f64; 2],
    pub sd_px: f64,
    pub fade: Option<Fade>,
    /// The deviation of the difference between the two heights.
    pub skew_sd_px: f64,
    /// The blur that it has beyond the drop's, as a share of that.
    pub defocus: f64,
    /// How far the edge hangs below its chord between the feet.
    sag_px: f64,
    /// Positive for a convex sample.
    pub radius_px: Option<f64>,
}

/// A soft edge read as the fade towards a matte plane, and not as a sharp one out of focus.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fade {
    /// How far below the edge's middle that plane lies.
    pub depth_px: f64,
    pub chance: f64,
}

/// One stretch of the edge: where it is centred, and its profile about that place.
struct Piece {
    at: Point,
    length_px: f64,
    profile: Profile,
    step: Step,
}

/// Where to look.
pub(super) struct Search<'a> {
    pub view: &'a View<'a>,
    pub base: Line,
    pub lit: &'a Lit,
    /// The drop's contrast in grey values.
    pub contrast: f64,
    /// The light inside it.
    pub inside: f64,
    /// About where each foot is.
    pub feet: [Point; 2],
    /// The x on each side beyond which the drop hides nothing of the edge.
    pub clear_x: [f64; 2],
}

impl Search<'_> {
    /// The edge on both sides of the drop, or else under it.
    pub fn shore(&self) -> Option<Shore> {
        let sides = [0, 1].map(|end| self.beside(end));
        let width = self.feet[1].x - self.feet[0].x;
        let is_framed =
            |end: usize| self.view.clearance(self.base.to_picture(self.feet[end])) < 10.0;
        let seen =
            |end: usize| !sides[end].is_empty() || is_framed(end) && sides[1 - end].len() > 3;
        if seen(0) && seen(1) {
            return self.fit(sides.into_iter().flatten().collect());
        }
        let under = (1..12).filter_map(|k| {
            let near = self.feet[0].lerp(&self.feet[1], f64::from(k) / 12.0);
            self.piece(near, 0.0, width / 12.0, 0.0)
        });
        let under: Vec<Piece> = under.collect();
        // An underside that sags is the near half of the contact line, below the plane.
        let sag = |shore: &Shore| shore.sag_px < 0.4 * self.lit.light.blur_px;
        (under.len() >= 6)
            .then(|| self.fit(under))?
            .filter(sag)
            .map(|shore| Shore {
                radius_px: None,
                ..shore
            })
    }

    /// Follows the edge away from one foot.
    fn beside(&self, end: usize) -> Vec<Piece> {
        let sense = if end == 0 { -1.0 } else { 1.0 };
        let unit = self.lit.light.blur_px.max(1.0);
        let reach = (REACH.0 * (self.feet[1].x - self.feet[0].x)).max(REACH.1);
        let (mut pieces, mut x): (Vec<Piece>, f64) = (Vec::new(), 0.0);
        // Above a thin sample's lower edge lies the sample, as dark as the drop.
        let inside = f64::from(self.lit.response.encode(self.inside as f32).0);
        let has_ground_above = |piece: &Piece| {
            let [above, below] =
                (piece.profile.ends()).map(|grey| (f64::from(grey) - inside).abs());
            !self.lit.is_backlit || above > 0.25 * below
        };
        for length_px in LENGTHS.map(|blurs| blurs * unit) {
            let middle = self.clear_x[end] + sense * (x + length_px / 2.0);
            let (last, slope) = match &pieces[..] {
                [a, _, .., b] => (b.at, (b.at.y - a.at.y) / (b.at.x - a.at.x)),
                [.., b] => (b.at, 0.0),
                [] => (self.feet[end], 0.0),
            };
            let near = Point::new(middle, last.y + slope * (middle - last.x));
            let slack = if pieces.is_empty() {
                0.25 * (middle - last.x).abs()
            } else {
                0.1 * length_px
            };
            let like_first = |piece: &Piece| {
                pieces
                    .first()
                    .is_none_or(|first| piece.step.contrast / first.step.contrast > 0.5)
            };
            let piece = self.piece(near, slope, length_px, slack.min(6.0));
            pieces.extend(piece.filter(like_first).filter(has_ground_above));
            x += length_px;
            if x > reach {
                break;
            }
        }
        pieces
    }

    fn piece(&self, near: Point, slope: f64, length_px: f64, slack_px: f64) -> Option<Piece> {
        let blur_px = self.lit.light.blur_px;
        let normal = Point::new(-slope, 1.0).normalize();
        let stretch = Stretch {
            at: self.base.to_picture(near),
            normal: self.base.to_picture(normal) - self.base.origin,
            curvature: 0.0,
            length_px,
        };
        (self.view.clearance(stretch.at) > -blur_px - 1.0).then_some(())?;
        let search = 2.0 * blur_px + 2.0 + slack_px;
        let reach = search + 3.0 * blur_px + 6.0;
        let mut profile = Profile::across(self.view, &stretch, [-reach, reach], 0.5, None);
        let step = profile.step(search)?;
        profile.trim([
            step.reach_px[0] - blur_px - 2.0,
            step.reach_px[1] + blur_px + 1.0,
        ]);
        for bin in &mut profile.bins {
            bin.depth_px -= step.middle_px as f32;
        }
        let is_edge = step.contrast.abs() > FAINTEST * self.contrast
            && step.middle_px.abs() < search + step.blur_px;
        is_edge.then_some(Piece {
            at: near - normal * step.middle_px,
            length_px,
            profile,
            step,
        })
    }

    /// Places each piece by the model of the edge, and lays a line or a parabola through them.
    fn fit(&self, pieces: Vec<Piece>) -> Option<Shore> {
        let (light, response) = (&self.lit.light, &self.lit.response);
        let place = |piece: &Piece, body: Body, extra: f64, freedom: f64| {
            let [outside, inside] = piece
                .profile
                .ends()
                .map(|grey| response.decode(grey).into());
            let clipped = piece.profile.is_clipped();
            let start = Levels {
                depth_px: if matches!(body, Body::Fading) {
                    0.8 * extra
                } else {
                    0.0
                },
                outside: if clipped {
                    light.lamp_level.max(1.0)
                } else {
                    outside
                },
                inside,
                extra,
            };
            let freedom = [if clipped { 1e-4 } else { 1.0 }, freedom];
            edge::place(&piece.profile, (light, response), &body, start, freedom)
        };
        // The kind of edge and its width are read off every other piece.
        let seen_px = median(pieces.iter().map(|piece| piece.step.blur_px));
        let excess = (seen_px.powi(2) - light.blur_px.powi(2)).max(0.1).sqrt();
        let tried = |body: Body, extra: f64| {
            let fits = pieces.iter().skip(pieces.len().min(2) - 1).step_by(2);
            let fits: Vec<_> = fits
                .filter_map(|piece| place(piece, body, extra, 10.0))
                .collect();
            let typical = |of: fn(&edge::Placed) -> f64| median(fits.iter().map(of));
            let variance = if fits.is_empty() {
                f64::INFINITY
            } else {
                typical(|fit| fit.variance)
            };
            (
                typical(|fit| fit.levels.extra.abs()),
                typical(|fit| fit.levels.depth_px),
                variance,
            )
        };
        let (defocus_px, depth_px, variance) = tried(Body::Defocused, excess);
        // A fade has 0.6 of its width for a deviation.
        let fade =
            (defocus_px > 0.55 * light.blur_px).then(|| tried(Body::Fading, defocus_px / 0.6));
        let fade = fade
            .filter(|fade| fade.2.is_finite())
            .map(|(_, plane_px, other)| Fade {
                depth_px: plane_px - depth_px,
                chance: (1.0 / (1.0 + (other / variance).powi(4))).clamp(0.002, 0.998),
            });

        let points = pieces.iter().filter_map(|piece| {
            let placed = place(piece, Body::Defocused, defocus_px, 1e-3)?;
            Some((
                piece.at - Point::y() * placed.levels.depth_px,
                piece.length_px,
            ))
        });
        let points: Vec<(Point, f64)> = points.collect();
        let (middle, half) = (
            self.feet[0].x.midpoint(self.feet[1].x),
            (self.feet[1].x - self.feet[0].x) / 2.0,
        );
        let [line, parabola] = [false, true].map(|bends| polynomial(&points, middle, half, bends));
        let (line, line_sd) = line?;
        let curved = parabola.filter(|(terms, sd)| {
            points.len() >= 8
                && defocus_px < CURVED_DEFOCUS * light.blur_px
                && CURVED_GAIN * sd < line_sd
                && (2.0 * terms.z / half).abs() > CURVED_TURN
        });
        let (terms, scatter_px) = curved.unwrap_or((line, line_sd));
        // Waves are longer than the pieces, so their number helps little.
        let sd_px = 0.7 * scatter_px + 0.3 / (points.len() as f64).powi(2) + 0.01;
        let slope = |u: f64| (terms.y + 2.0 * terms.z * u) / half;
        let outermost = points
            .iter()
            .map(|(at, _)| ((at.x - middle) / half).abs())
            .fold(1.0, f64::max);
        Some(Shore {
            heights_px: [terms.x - terms.y + terms.z, terms.x + terms.y + terms.z],
            sd_px: sd_px.hypot(0.1 * defocus_px),
            fade,
            skew_sd_px: 1.4 * sd_px,
            sag_px: parabola.map_or(0.0, |(terms, _)| terms.z),
            defocus: defocus_px / light.blur_px,
            radius_px: curved.map(|_| {
                let turn = (slope(-1.0) - slope(1.0)) / 2.0;
                // A circle is steeper than its parabola where the pieces lie.
                half / turn * (1.0 + (turn * outermost).powi(2) / 4.0)
            }),
        })
    }
}

/// The robust line or parabola in (x − middle) / half through weighted points, and their scatter.
fn polynomial(
    points: &[(Point, f64)],
    middle: f64,
    half: f64,
    bends: bool,
) -> Option<(Vector3<f64>, f64)> {
    let row = |point: &Point| {
        let u = (point.x - middle) / half;
        Vector3::new(1.0, u, if bends { u * u } else { 0.0 })
    };
    let (mut terms, mut scatter) = (Vector3::zeros(), f64::INFINITY);
    for _ in 0..5 {
        let mut matrix = Matrix3::from_diagonal(&Vector3::new(0.0, 1e-6, 1e-6));
        let mut pull = Vector3::zeros();
        for (point, length) in points {
            let miss = (point.y - row(point).dot(&terms)) / (2.0 * scatter);
            let weight = length.sqrt() / (1.0 + miss * miss);
            matrix += row(point) * row(point).transpose() * weight;
            pull += row(point) * (weight * point.y);
        }
        terms = matrix.cholesky()?.solve(&pull);
        let misses = points
            .iter()
            .map(|(point, _)| (point.y - row(point).dot(&terms)).abs());
        scatter = (1.5 * median(misses)).max(0.005);
    }
    Some((terms, scatter))
}
