//! A pin: the longest rod in the picture.

use super::{NoStandard, at_any_scale};
use crate::geometry::curve::median;
use crate::geometry::{Line, Silhouette};
use crate::optics::{Optics, Stated};
use crate::view::View;
use crate::vision::needle::{self, Rod};
use crate::vision::{Edges, Needle};

/// In a narrower pin, the two blurred edges run together.
const NARROWEST_PX: f64 = 8.0;
/// Before a backlight, the fainter side has this share of the other's contrast. A stage has less.
const EVEN_LIGHT: f64 = 0.75;
/// A rod of another width, or in another place, is a rival if it has this share of the length.
const RIVAL_LENGTH: f64 = 0.4;

/// The width of the one pin in a view, and its true edge.
pub(crate) fn find_pin(
    view: View,
    stated: &Stated,
) -> Result<(Needle, Silhouette, Optics), NoStandard> {
    at_any_scale(view, NoStandard::NoPin, |edges| {
        let mut rods = needle::rods(edges, 1.0, |_| true);
        rods.retain(|rod| {
            rod.width() > NARROWEST_PX && rod.is_solid(edges, 1.0) && is_backlit(rod, edges)
        });
        let Some(pin) = rods.iter().max_by(|a, b| a.length().total_cmp(&b.length())) else {
            return Ok(None);
        };
        let slack_px = 0.03 * pin.width() + 2.0 * edges.view.factor as f64;
        let is_rival = |rod: &Rod| {
            let aside_px = pin.side.height(rod.middle()) + pin.width() / 2.0;
            rod.length() > RIVAL_LENGTH * pin.length()
                && ((rod.width() - pin.width()).abs() > slack_px || aside_px.abs() > pin.width())
        };
        match rods.iter().any(is_rival) {
            true => Err(NoStandard::Several("pin")),
            false => Ok(pin.measure(edges, stated, false)),
        }
    })
}

/// Whether both sides stand out from the same bright ground.
fn is_backlit(rod: &Rod, edges: &Edges) -> bool {
    let reach = (rod.width() / edges.view.factor as f64 / 2.0).min(5.0);
    let contrast = |side: Line| {
        let places =
            (-2..=2).map(|k| rod.middle() + side.direction * (rod.length() * f64::from(k) / 6.0));
        let step = |at| {
            edges
                .gradient
                .step(edges.view.to_view(side.nearest(at)), side.normal(), reach)
        };
        median(places.map(|at| step(at).sum().into()))
    };
    let [first, second] = [rod.side, rod.other].map(contrast);
    first.min(second) > EVEN_LIGHT * first.max(second)
}
