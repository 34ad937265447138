//! What `tests/weights` needs to fit the detector's weights. It is no part of the public interface.

use super::evidence::FAULTS;
use super::{Hints, search};
use crate::picture::Picture;
use crate::view::View;

/// One reading of a picture.
pub struct Sample {
    /// Its contact points and its top.
    pub points: [(f64, f64); 3],
    /// The size of each fault.
    pub faults: Vec<f64>,
}

/// The names of the faults, in order.
pub fn fault_names() -> Vec<&'static str> {
    FAULTS.iter().map(|fault| fault.name).collect()
}

/// Every reading that the generators propose, at every scale.
pub fn samples(picture: &Picture) -> Vec<Sample> {
    let readings =
        View::new(picture, None).map(|view| search::search(view, &Hints::default(), true).readings);
    let sample = |reading: super::choice::Reading| {
        let [first, last] = reading.contacts();
        Sample {
            points: [first, last, reading.top].map(|point| (point.x, point.y)),
            faults: FAULTS
                .iter()
                .map(|fault| (fault.measure)(&reading.evidence))
                .collect(),
        }
    };
    readings.into_iter().flatten().map(sample).collect()
}
