//! From a rough sketch of a drop to its true outline, through the light that made the picture.
//!
//! `edge` models the grey values across an outline, `light` fits what the whole outline shares, and
//! `limb` places each stretch of it. `plane` finds the substrate from the `flank`s, the `shore` and
//! the `horizon`, and `elevation` how far the camera looks down on it. A `figure` with no
//! baseline needs only the first three.

mod brink;
mod course;
mod edge;
mod elevation;
mod figure;
mod flank;
mod guide;
mod horizon;
mod light;
mod limb;
mod plane;
mod profile;
mod response;
mod shore;
mod sole;
mod template;
mod window;

use self::edge::Light;
pub(crate) use self::elevation::Elevation;
use self::elevation::Signs;
pub(crate) use self::figure::{Figure, Medium, silhouette};
use self::light::{Clues, Lit};
pub(crate) use self::plane::Footing;
use crate::conditions::Encoding;
use crate::geometry::curve::Circle;
use crate::geometry::{Line, Outline, Point, bounds};
use crate::view::View;

/// A larger drop is measured on a reduced picture: block means keep all that its edge tells, and a
/// rough sample's edge becomes smooth.
const LARGEST_SPAN_PX: f64 = 500.0;
/// The outline is measured again, from the result, at most this many times.
const MOST_ROUNDS: usize = 3;
/// A lamp of a wider half-angle than this, in radians, shows plainly in the limb.
const WIDE_LAMP: f64 = 0.2;
/// A needle's edge lies inside its limb by this share of the lamp's rim, give or take the second.
const NEEDLE_RIM: [f64; 2] = [0.35, 0.3];
/// An edge errs by this share of its blur in both ways as well: light is never quite even.
const BLUR_ERROR: f64 = 0.04;

/// What places a baseline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Support {
    /// The substrate's edge beside the drop.
    Edge,
    /// The symmetry between the drop and its reflection.
    Reflection,
    /// The ends of the outline.
    Ends,
    /// The edge of the frame: the substrate is cropped away.
    Frame,
    /// The network's glance at the whole drop.
    Glance,
    /// The contact points that the user gave.
    Hint,
}

/// A drop as the search sees it, to a pixel or two.
#[derive(Clone, Debug)]
pub(crate) struct Sketch {
    /// Clockwise over the baseline, with gaps where the edge is hidden.
    pub points: Vec<Point>,
    /// The first and the last point that the search saw.
    pub ends: [Point; 2],
    pub baseline: Line,
    pub contacts_x: [f64; 2],
    /// The deviation of the baseline's height, and that of its direction in radians.
    pub sd_px: f64,
    pub slope_sd: f64,
    pub support: Support,
    /// The end whose contact point is out of the frame.
    pub hidden_end: Option<usize>,
}

impl Sketch {
    /// The points at these heights over the two contact points.
    fn feet_at(&self, heights_px: [f64; 2]) -> [Point; 2] {
        let over = |end: usize| Point::new(self.contacts_x[end], heights_px[end]);
        [0, 1].map(|end| self.baseline.to_picture(over(end)))
    }

    /// The line through those.
    fn line_at(&self, heights_px: [f64; 2]) -> Option<Line> {
        let [first, last] = self.feet_at(heights_px);
        Line::through(first, last)
    }

    /// The same sketch with each point mapped by a similarity that scales by `zoom`.
    fn mapped(&self, map: impl Fn(Point) -> Point, zoom: f64) -> Self {
        Self {
            points: self.points.iter().copied().map(&map).collect(),
            ends: self.ends.map(&map),
            baseline: Line {
                origin: map(self.baseline.origin),
                ..self.baseline
            },
            contacts_x: self.contacts_x.map(|x| x * zoom),
            sd_px: self.sd_px * zoom,
            ..*self
        }
    }
}

/// What is said of the camera.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stated {
    pub encoding: Encoding,
    /// The file's own word on its encoding.
    pub tag: Option<Encoding>,
    /// In radians.
    pub elevation: Option<f64>,
}

/// How a drop was lit and seen.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Optics {
    pub encoding: Encoding,
    /// The likeliest other one, and the probability that `encoding` is wrong. None if no other was
    /// tried: it is stated, or a plain edge fits well under it.
    pub other_encoding: Option<(Encoding, f64)>,
    /// How far outside half contrast the edge was placed, in the median.
    pub shift_px: f64,
    light: Light,
    /// The bright side of the edge is clipped at the camera's white level.
    pub saturated: bool,
    /// Over the substrate's plane.
    pub elevation: Elevation,
}

impl Optics {
    /// Whether the lamp fills more than a goniometer's does.
    pub fn has_wide_lamp(&self) -> bool {
        self.light.lamp > WIDE_LAMP
    }

    /// How much wider than it looks a needle is under this lamp, and the deviation of that, as shares
    /// of its width. Polished steel mirrors the lamp in most of its limb, and dull steel in little.
    pub fn needle_shares(&self) -> [f64; 2] {
        NEEDLE_RIM.map(|share| share * (1.0 - (self.light.lamp / 2.0).cos()))
    }

    /// Those of a flat drawing.
    #[cfg(test)]
    pub fn flat() -> Self {
        Self {
            encoding: Encoding::Linear,
            other_encoding: None,
            shift_px: 0.0,
            light: Light::default(),
            saturated: false,
            elevation: Elevation::default(),
        }
    }
}

/// A drop's true outline, in the picture's coordinates.
#[derive(Clone)]
pub(crate) struct Measured {
    lit: Lit,
    pub outline: Outline,
    pub support: Support,
    pub footing: Footing,
    /// The log-odds that a contact line runs under the baseline.
    pub contact_line_odds: f64,
    pub optics: Optics,
    /// Of a curved sample; below 0 if it is hollow.
    pub substrate_radius_px: Option<f64>,
}

impl Measured {
    pub fn is_backlit(&self) -> bool {
        self.lit.is_backlit
    }

    /// How far the model of the edge misses the picture, as a share of the contrast.
    pub fn edge_misfit(&self) -> f64 {
        self.lit.misfit
    }
}

/// Measures the drop that a sketch in the picture's coordinates shows. None if no edge runs there.
/// The light is taken from a measurement of nearly the same outline, if there is one `like` it.
pub(crate) fn measure(
    view: &View,
    sketch: &Sketch,
    stated: &Stated,
    like: Option<&Measured>,
) -> Option<Measured> {
    let view = view_of(view, &sketch.points)?;
    let zoom = view.factor as f64;
    let mut sketch = sketch.mapped(|point| view.to_view(point), 1.0 / zoom);
    let mut clues = Clues::new(&view, stated);
    let mut earlier = like.map(|like| like.lit.clone());
    clues.view = like.map_or(clues.view, |like| Point::y() * like.optics.elevation.angle);
    let glanced = (sketch.support == Support::Glance).then_some((sketch.baseline, sketch.sd_px));
    let mut measured = None;
    for round in 0..MOST_ROUNDS {
        let Some(rim) = limb::measure(
            &view,
            &sketch.points,
            (sketch.baseline, Figure::Sessile),
            &clues,
            earlier.as_ref(),
        )
        .filter(|rim| rim.marks.len() >= 12) else {
            break;
        };
        let (light, marks) = (rim.lit.light, &rim.marks);
        let (mut plane, flanks) = plane::find(&view, &sketch, marks, &rim.lit);
        if sketch.support == Support::Hint {
            (plane.heights_px, plane.sd_px, plane.support) =
                ([0.0; 2], [sketch.sd_px; 2], Support::Hint);
        }
        if let Some((line, sd_px)) = glanced {
            let feet = sketch.feet_at([0.0; 2]);
            plane.hold_to(feet.map(|foot| -line.height(foot)), sd_px);
        }
        let old = sketch.baseline;
        let [first, last] = sketch.feet_at(plane.heights_px);
        let base = Line::through(first, last)?;
        let clear = marks
            .iter()
            .map(|mark| mark.at)
            .filter(|&at| base.height(at) > 2.5 * light.blur_px);
        let points: Vec<Point> = clear.collect();
        let below = |end: usize, above: Option<&Point>| {
            let heights = [
                plane.heights_px[end] + light.blur_px,
                above.map_or(0.0, |&at| old.height(at) - 1.0),
            ];
            flanks[end]
                .iter()
                .flat_map(move |flank| flank.points(heights))
        };
        let mut whole: Vec<Point> = below(0, points.first()).collect();
        whole.reverse();
        whole.extend(points.iter().copied().chain(below(1, points.last())));
        let guessed = [first, last].map(|point| base.to_local(point).x);
        let contacts_x = [0, 1].map(|end| {
            contact_x(&whole, end, base)
                .filter(|_| {
                    sketch.hidden_end != Some(end)
                        && sketch.support != Support::Hint
                        && glanced.is_none()
                })
                .unwrap_or(guessed[end])
        });

        let shift_px = rim.shift_px();
        let signs = Signs {
            lamp_offset: (light.lamp > WIDE_LAMP)
                .then_some((light.lamp_offset.y, rim.lit.offset_sd)),
            is_edge_on: matches!(plane.support, Support::Edge | Support::Frame),
            depth_px: plane.depth_px,
            height_px: points.iter().map(|&at| base.height(at)).fold(1.0, f64::max),
            blur_px: light.blur_px,
            contrast: limb::contrast(marks, &rim.lit),
        };
        let middle = base.to_picture(Point::new(contacts_x[0].midpoint(contacts_x[1]), 0.0));
        let radius_px = ((contacts_x[1] - contacts_x[0]) / 2.0).max(1.0);
        let (shown, contact_line) = elevation::estimate(
            &view,
            Line {
                origin: middle,
                ..base
            },
            radius_px,
            &signs,
        );
        let elevation = stated.elevation.map_or(shown, |angle| Elevation {
            angle,
            sd: 0.0,
            seen: true,
        });
        let [bias_px, ripple_px] = rim.sds_px();
        measured = Some(Measured {
            lit: rim.lit.clone(),
            outline: Outline {
                points: points.iter().map(|&point| view.to_picture(point)).collect(),
                baseline: Line {
                    origin: view.to_picture(base.origin),
                    ..base
                },
                contacts_x: contacts_x.map(|x| x * zoom),
                placed_sd_px: glanced.map(|(_, sd_px)| sd_px * zoom),
                baseline_sd_px: plane.sd_px.map(|sd| sd * zoom),
                bias_sd_px: bias_px * zoom,
                ripple_sd_px: ripple_px * zoom,
                foot_sd_px: [0, 1].map(|end| rim.foot_sd_px(end) * zoom),
                blur_px: light.blur_px * zoom,
                stretch_sd: 0.0,
            },
            support: plane.support,
            footing: plane.footing,
            contact_line_odds: contact_line,
            optics: rim.optics(zoom, elevation),
            substrate_radius_px: plane.radius_px.map(|radius| radius * zoom),
        });

        let moved_px = plane.heights_px[0].abs().max(plane.heights_px[1].abs());
        let turned =
            light.lamp.max(elevation.angle) * (elevation.angle - clues.view.y).abs() * radius_px;
        let is_sketched_well = moved_px < 2.0 * light.blur_px
            && rim.roughness_px < 0.7 * light.blur_px
            && shift_px < light.blur_px;
        let is_settled = turned < 0.2 && (round > 0 || is_sketched_well);
        if is_settled {
            break;
        }
        clues.view = Point::y() * elevation.angle;
        let support = if sketch.support == Support::Frame && plane.support != Support::Frame {
            plane.support
        } else {
            sketch.support
        };
        sketch = Sketch {
            // Marks that were placed under another view are a worse guide than the sketch, and each
            // round loses some of them at a flat foot.
            points: if (turned > 2.0 || round > 0) && moved_px < 3.0 {
                sketch.points
            } else {
                whole
            },
            baseline: base,
            contacts_x,
            support,
            ..sketch
        };
        earlier = Some(rim.lit);
    }
    measured
}

/// The view in which an outline through these points is measured.
fn view_of<'a>(view: &View<'a>, points: &[Point]) -> Option<View<'a>> {
    let [least, most] = bounds(points)?;
    Some(view.reduced(((most - least).max() / LARGEST_SPAN_PX) as usize + 1))
}

/// Where one end of the outline, carried on as a circle, meets the baseline.
fn contact_x(points: &[Point], end: usize, base: Line) -> Option<f64> {
    let foot = *points.get(end * points.len().checked_sub(1)?)?;
    let span = (points.len() / 8).max(6).min(points.len());
    let contact =
        Circle::fit(&points[end * (points.len() - span)..][..span])?.crossing(base, foot)?;
    ((contact - foot).norm() < 20.0 * base.height(foot)).then(|| base.to_local(contact).x)
}
