//! From a picture to the outline and the baseline of each drop in it.
//!
//! `chains` traces edges in a reduced `view`, and `arcs` picks out the convex ones. For each,
//! `silhouette` measures the edge at full resolution, `baseline` finds what it stands on, `figure`
//! cuts it there and `verdict` judges it. `choice` keeps the best and those beside it.

mod arcs;
mod baseline;
mod candidate;
mod chains;
mod choice;
mod clipping;
mod contour;
mod figure;
mod needle;
mod search;
mod silhouette;
mod subpixel;
mod tail;
mod verdict;

use crate::geometry::{Outline, Point};
use crate::picture::Picture;
pub(crate) use crate::optics::Support;
use crate::optics::{self, Optics, Stated, Sketch};

/// What the user says about where the drop is, in picture coordinates.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hints {
    /// Two points roughly on the substrate line.
    pub baseline: Option<[Point; 2]>,
    /// The contact points, through which the baseline must run.
    pub contact_points: Option<[Point; 2]>,
    /// x, y, width and height of the part to search.
    pub roi: Option<[f64; 4]>,
    /// A needle is to give the scale, so one is sought.
    pub needle: bool,
}

/// The width of a dosing needle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needle {
    pub width_px: f64,
    pub width_sd_px: f64,
    /// On its axis, where it was measured.
    pub middle: Point,
    /// Along its axis, of unit length.
    pub direction: Point,
}

/// One drop in a picture.
#[derive(Clone, Debug)]
pub(crate) struct Sighting {
    pub outline: Outline,
    pub support: Support,
    /// Why the outline or the baseline may be the wrong one.
    pub doubt: Option<&'static str>,
    /// A needle or a holder stands in the drop.
    pub pierced: bool,
    /// The bright side of the edge is clipped at the camera's white level.
    pub saturated: bool,
    pub optics: Option<Optics>,
    pub substrate_radius_px: Option<f64>,
}

/// The drops in a picture, in order along the substrate, and the needle if one was sought and found.
#[derive(Clone, Debug)]
pub(crate) struct Scene {
    /// Never empty.
    pub drops: Vec<Sighting>,
    pub needle: Option<Needle>,
}

/// Why a picture gives no drop. The text says what was seen and what would help.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum NoDrop {
    #[error(
        "The picture shows no edges at all. In a video that is normal while no drop is in view; \
         otherwise check the light, the focus and the lens cap."
    )]
    Blank,
    #[error(
        "The picture shows edges, but no drop on them. A drop needs an even outline, as a backlight \
         gives, and a width of 20 px or more. If there is one, point to it with --roi or --baseline."
    )]
    BareStage,
    #[error(
        "The picture shows a needle, or a drop that hangs from one, and no drop on a substrate. \
         Put the drop down; a pendant drop needs a pendant-drop program. If the drop \
         hangs under a substrate, give that with --baseline."
    )]
    Hanging,
    #[error(
        "The picture shows a round spot that stands on nothing, such as glare, a needle's tip or a drop in flight. \
         If it is a drop on a substrate, give that with --baseline."
    )]
    Floating,
    #[error(
        "The picture shows a rounded shape that the frame or --roi cuts off. \
         Both contact points must be in view."
    )]
    CutByFrame,
    #[error("The picture shows thin lines, like a plot or a drawing. Give the photograph itself.")]
    Drawing,
    #[error(
        "No even outline reaches the given baseline at both ends. Check its two points, which are \
         in pixels from the top left corner. A drop lit from the front has no even outline: light \
         it from behind."
    )]
    NotOnHint,
    #[error("The region of interest lies outside the picture. Give --roi as X,Y,W,H in pixels.")]
    OutsideRoi,
}

/// Finds every drop that sits on a substrate.
pub(crate) fn find_drops(picture: &Picture, hints: &Hints, stated: &Stated) -> Result<Scene, NoDrop> {
    let view = crate::view::View::new(picture, hints.roi).ok_or(NoDrop::OutsideRoi)?;
    let mut scene = search::search(view, hints)?;
    for drop in &mut scene.drops {
        let o = &drop.outline;
        let sketch = Sketch { points: o.points.clone(), baseline: o.baseline, contacts_x: o.contacts_x, sd_px: 1.5, slope_sd: 0.005, support: drop.support, hidden_end: None };
        if let Some(m) = optics::measure(&view, &sketch, stated) {
            (drop.outline, drop.support, drop.optics, drop.substrate_radius_px) = (m.outline, m.support, Some(m.optics), m.substrate_radius_px);
        }
    }
    Ok(scene)
}
