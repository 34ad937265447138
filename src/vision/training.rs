//! What `tests/weights` needs to fit the detector's weights. It is no part of the public interface.

use super::judge::Judge;
use super::review::Review;
use super::{Hints, choice, faults, look, search};
use crate::conditions::Encoding;
use crate::geometry::Point;
use crate::optics::Stated;
use crate::picture::Picture;
use crate::view::View;

/// A reading's contact points and its top, and the size of each fault.
pub type Sample = ([(f64, f64); 3], Vec<f64>);

fn sample<E, const N: usize>(judge: &Judge<E, N>, evidence: &E, points: [Point; 3]) -> Sample {
    let sizes = judge.faults.iter().map(|fault| (fault.measure)(evidence));
    let rounded = sizes.map(|size| (1e3 * size).round() / 1e3);
    (points.map(|point| (point.x, point.y)), rounded.collect())
}

/// The names of a candidate's faults, in order.
pub fn candidate_faults() -> Vec<&'static str> {
    faults::JUDGE.faults.map(|fault| fault.name).into()
}

/// Those of a close look's.
pub fn look_faults() -> Vec<&'static str> {
    look::JUDGE.faults.map(|fault| fault.name).into()
}

/// Every candidate that the generators propose, at every scale.
pub fn candidates(picture: &Picture) -> Vec<Vec<Sample>> {
    let search = View::new(picture, None).map(|view| search::search(view, &Hints::default(), true));
    let readings = search.iter().flat_map(|search| &search.readings);
    let samples = readings.map(|reading| {
        let [first, last] = reading.contacts();
        sample(
            &faults::JUDGE,
            &reading.evidence,
            [first, last, reading.top],
        )
    });
    vec![samples.collect()]
}

/// Every close look that the likeliest drop gets: before the network is asked, and after.
pub fn looks(picture: &Picture) -> Vec<Vec<Sample>> {
    let Some(view) = View::new(picture, None) else {
        return Vec::new();
    };
    let stated = Stated {
        encoding: Encoding::Auto,
        tag: None,
        elevation: None,
    };
    let hints = Hints::default();
    let search = search::search(view, &hints, false);
    let (review, choices) = (
        Review::new(&search, &hints, &stated),
        choice::choose(&search.readings),
    );
    let before = review.looks(choices.first());
    let mut after = before.clone();
    review.consult(&mut after, choices.first(), true);
    let sampled = |look: &look::Look| {
        let [first, last] = look.contacts();
        sample(
            &look::JUDGE,
            &look.findings(),
            [first, last, look.reading.top],
        )
    };
    [before, after]
        .map(|looks| looks.iter().map(sampled).collect())
        .into()
}
