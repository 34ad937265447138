//! From a picture to the outline and the baseline of each drop in it.
//!
//! 1. **Propose.** `chains` traces the `gradient` of a reduced picture. Convex `arcs` grow into a
//!    `contour` each, and `caps` join given contact points. `baselines` come from the contour, the
//!    straight `lines` and the frame. Each pair of the two is a `candidate`.
//! 2. **Measure.** Every candidate gets the same `evidence`, which shows its `faults`.
//! 3. **Weigh.** A `judge` turns those into odds, `choice` sets them against their rivals', and
//!    `search` goes on while there is doubt.
//! 4. **Look closely.** The best few get a `look` at full resolution, which `review` weighs likewise,
//!    and in `rivalry` with each other.
//! 5. **Ask the network,** unless the drop is plain. Its `recognition` is one more proposal, and
//!    one more measurement of every look.
//!
//! The same edges give a `pendant` drop, and the `standards` of a calibration.

mod arcs;
mod baselines;
mod candidate;
mod caps;
mod chains;
mod choice;
mod contour;
mod evidence;
mod faults;
mod folds;
mod gradient;
mod judge;
mod lines;
mod look;
mod marks;
mod needle;
mod pendant;
mod recognition;
mod review;
mod rivalry;
mod search;
mod standards;
#[cfg(feature = "training")]
pub mod training;
mod weights;

use self::gradient::Gradient;
pub(crate) use self::pendant::{Hanging, find_pendants};
use self::review::Review;
pub(crate) use self::standards::{NoStandard, find_ball, find_pin, find_ruler};
use crate::geometry::{Outline, Point};
use crate::optics::{Optics, Stated, Support};
use crate::picture::Picture;
use crate::view::View;

/// What the user says about where the drop is, in picture coordinates.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hints {
    /// Two points roughly on the substrate line.
    pub baseline: Option<[Point; 2]>,
    /// The contact points, through which the baseline must run.
    pub contact_points: Option<[Point; 2]>,
    /// A point on the top of the outline.
    pub apex: Option<Point>,
    /// x, y, width and height of the part to search.
    pub roi: Option<[f64; 4]>,
    /// A needle is to give the scale, so one is sought.
    pub needle: bool,
}

impl Hints {
    fn places_drop(&self) -> bool {
        self.contact_points.or(self.baseline).is_some() || self.apex.is_some()
    }
}

/// The width of a dosing needle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Needle {
    pub width_px: f64,
    pub width_sd_px: f64,
    /// The part of that which stating the encoding would remove.
    pub encoding_sd_px: f64,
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
    /// The network holds the contact points more likely right than not.
    pub is_confirmed: bool,
    /// A needle or a holder stands in the drop.
    pub pierced: bool,
    pub optics: Optics,
    /// Of a curved sample; below 0 if it is hollow.
    pub substrate_radius_px: Option<f64>,
    /// The end whose contact point is out of the frame.
    pub hidden_end: Option<usize>,
    /// The x on the baseline of marks on the sample.
    pub marks_x: Vec<f64>,
}

/// The drops in a picture, the likeliest first, and the needle if one was sought and found.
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
        "The picture shows edges, but no drop on them. A drop needs a clear outline, as a backlight \
         gives, and a width of 20 px or more. If there is one, point to it with --roi or \
         --contact-points."
    )]
    BareStage,
    #[error(
        "The picture shows a needle, or a drop that hangs from one, and no drop on a substrate. \
         Put the drop down, or measure it with tiltdrop pendant. If the drop \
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
         If it is a drop, bring its contact points into view, or give them with --contact-points."
    )]
    CutByFrame,
    #[error("The picture shows thin lines, like a plot or a drawing. Give the photograph itself.")]
    Drawing,
    #[error(
        "No outline suits the given baseline, contact points or apex. Check the points, which are in \
         pixels from the top left corner. A faint drop needs both --contact-points and --apex."
    )]
    NotOnHint,
    #[error("The region of interest lies outside the picture. Give --roi as X,Y,W,H in pixels.")]
    OutsideRoi,
}

/// What one reduction of a picture shows.
struct Edges<'a> {
    view: View<'a>,
    gradient: Gradient,
    chains: Vec<chains::Chain>,
    arcs: Vec<arcs::Arc>,
    straights: Vec<lines::Straight>,
    /// The summed gradient of the most prominent arc.
    strongest: f64,
}

impl<'a> Edges<'a> {
    fn new(view: View<'a>) -> Self {
        let gradient = Gradient::new(&view.planes());
        let chains = chains::trace(&gradient);
        let arcs = arcs::find(&chains, &gradient);
        Self {
            view,
            straights: lines::find(&chains),
            strongest: arcs
                .first()
                .map_or(1e-3, |arc| arc.strength() * arc.prior()),
            gradient,
            chains,
            arcs,
        }
    }
}

/// Finds and measures every drop that sits on a substrate.
pub(crate) fn find_drops(
    picture: &Picture,
    hints: &Hints,
    stated: &Stated,
) -> Result<Scene, NoDrop> {
    let view = View::new(picture, hints.roi).ok_or(NoDrop::OutsideRoi)?;
    let search = search::search(view, hints, false);
    let (mut drops, polarities): (Vec<Sighting>, Vec<f64>) = Review::new(&search, hints, stated)
        .drops()
        .into_iter()
        .map(|(drop, reading)| (drop, (reading.evidence.darkness - 0.5).signum()))
        .unzip();
    let is_lost = !hints.places_drop() && drops.iter().all(|drop| drop.doubt.is_some());
    let doubted = drops.first().map(|drop| &drop.outline.points[..]);
    if is_lost && pendant::is_shown(&search.edges, doubted) {
        return Err(NoDrop::Hanging);
    }
    let Some(best) = drops.first() else {
        return Err(if hints.places_drop() {
            NoDrop::NotOnHint
        } else {
            search.cause
        });
    };
    let needle = hints
        .needle
        .then(|| needle::find(&search.edges, best, polarities[0]))
        .flatten();
    let outlines = Vec::from_iter(drops.iter().map(|drop| &drop.outline));
    let marks = Vec::from_iter(outlines.iter().map(|own| marks::find(view, own, &outlines)));
    for (drop, marks_x) in drops.iter_mut().zip(marks) {
        drop.marks_x = marks_x;
    }
    Ok(Scene { drops, needle })
}
