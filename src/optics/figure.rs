//! What an outline is the limb of, and the silhouette of a body that stands on no baseline.

use super::edge::Finish;
use super::light::Clues;
use super::profile::Stretch;
use super::{Elevation, Optics, Stated, limb, view_of};
use crate::geometry::section::depth_radii;
use crate::geometry::{Line, Point, Silhouette, bounds};
use crate::view::View;

/// Water's refractive index. An oil's window means a lamp that is a quarter wider.
const WATER: f64 = 1.333;
/// So the window of a drop in air tells the lamp's half-angle to this share of it.
const WINDOW_ERROR: f64 = 0.18;
/// The index of an oil over water's, and the error of the lamp that two unknown liquids leave.
const IMMERSED: (f64, f64) = (1.08, 0.4);
/// A limb that mirrors the lamp well looks like a plain edge, further in. With no window to tell, it
/// lies that far in by this share of the blur; and by the second share of that more in one direction.
const UNSEEN_RIM: [f64; 2] = [0.35, 0.3];
/// Where its normal leans less than this from the axis, a body is as deep as its outline is round.
const LEAST_LEAN: f64 = 0.3;

/// What lies inside a drop's surface, and what outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Medium {
    LiquidInGas,
    GasInLiquid,
    OilInWater,
    WaterInOil,
}

/// A body whose limb is measured. All but a sessile drop are round about the z of their base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Figure {
    Sessile,
    Pendant(Medium),
    /// It is opaque, and may lie on a stage.
    Ball,
    Pin,
}

impl Figure {
    /// Whether its limb may mirror a substrate.
    pub(super) fn stands(self) -> bool {
        matches!(self, Self::Sessile | Self::Ball)
    }

    pub(super) fn finish(self) -> Finish {
        match self {
            Self::Pendant(Medium::GasInLiquid | Medium::WaterInOil) => Finish::Bubble,
            Self::Sessile | Self::Pendant(_) => Finish::Liquid,
            Self::Ball | Self::Pin => Finish::Steel,
        }
    }

    /// If it is clear: its refractive index over that around it, and the share by which the lamp
    /// that its window shows may be off.
    pub(super) fn lens(self) -> Option<(f64, f64)> {
        match self {
            Self::Sessile | Self::Pendant(Medium::LiquidInGas) => Some((WATER, WINDOW_ERROR)),
            Self::Pendant(Medium::GasInLiquid) => Some((WATER.recip(), WINDOW_ERROR)),
            Self::Pendant(Medium::OilInWater) => Some(IMMERSED),
            Self::Pendant(Medium::WaterInOil) => Some((IMMERSED.0.recip(), IMMERSED.1)),
            Self::Ball | Self::Pin => None,
        }
    }

    /// The radius of curvature along the line of sight at each stretch, whose place and normal in
    /// the frame of the base are `local`.
    pub(super) fn depth_radii(self, stretches: &[Stretch], local: &[(Point, Point)]) -> Vec<f64> {
        if self == Self::Sessile {
            return depth_radii(local);
        }
        let widest = local.iter().map(|(at, _)| at.x.abs()).fold(1.0, f64::max);
        let radius = |(stretch, (at, normal)): (&Stretch, &(Point, Point))| {
            let radius = match normal.x.abs() > LEAST_LEAN {
                true => at.x / normal.x,
                false => stretch.curvature.recip(),
            };
            radius.abs().clamp(1.0, 3.0 * widest)
        };
        stretches.iter().zip(local).map(radius).collect()
    }
}

/// The true edge near `rough`, which runs clockwise over `base`, in the picture's coordinates.
/// None if no edge runs there.
///
/// If it `is_beside` a drop, its edge is taken as a plain one, and the caller allows for the drop's lamp.
pub(crate) fn silhouette(
    view: &View,
    rough: &[Point],
    (base, figure): (Line, Figure),
    stated: &Stated,
    is_beside: bool,
) -> Option<(Silhouette, Optics)> {
    let view = view_of(view, rough)?;
    let zoom = view.factor as f64;
    let rough: Vec<Point> = rough.iter().map(|&point| view.to_view(point)).collect();
    let base = Line {
        origin: view.to_view(base.origin),
        ..base
    };
    let mut clues = Clues::new(&view, stated);
    clues.lamp = is_beside.then_some((0.0, 0.0));
    let rim = limb::measure(&view, &rough, (base, figure), &clues, None)?;
    let [bias_sd_px, ripple_sd_px] = rim.sds_px().map(|sd| sd * zoom);
    let is_unseen = match figure.finish() {
        Finish::Liquid => false,
        Finish::Bubble => rim.lit.light.lamp == 0.0,
        Finish::Steel => !is_beside,
    };
    let [unseen_px, uneven] = UNSEEN_RIM.map(|share| share * f64::from(is_unseen));
    let unseen_px = unseen_px * rim.lit.light.blur_px * zoom;
    // Nothing but the window tells how far such a limb shows the lamp.
    let of_window_px = match (figure, figure.lens()) {
        (Figure::Pendant(Medium::LiquidInGas), _) | (_, None) => 0.0,
        (_, Some((_, error))) => error * rim.shift_px() * zoom,
    };
    let [least, most] = bounds(&rough)?;
    let points = rim.marks.iter().map(|mark| view.to_picture(mark.at));
    let seen = Silhouette {
        points: points.collect(),
        bias_sd_px: bias_sd_px.hypot(unseen_px).hypot(of_window_px),
        ripple_sd_px,
        stretch_sd: uneven * unseen_px / ((most - least).max() / 2.0 * zoom),
    };
    Some((seen, rim.optics(zoom, Elevation::default())))
}
