//! The encoding that a file's colour tags name. A tag that is damaged or not understood names none.

mod exif;
mod icc;

pub(super) use exif::of_exif;
pub(super) use icc::{MOST_PROFILE_BYTES, of_profile};

use crate::conditions::{Encoding, Quantity};

/// The nearest power law to the camera curve of ITU-R BT.709, which other video standards share.
const VIDEO: Encoding = Encoding::Gamma(2.0);

/// The transfer characteristics of ITU-T H.273 that an encoding can stand for, by their code and by
/// ffmpeg's name. The logarithmic ones and those of HDR are not among them.
const TRANSFERS: [(u8, &str, Encoding); 11] = [
    (1, "bt709", VIDEO),
    (4, "bt470m", Encoding::Gamma(2.2)),
    (5, "bt470bg", Encoding::Gamma(2.8)),
    (6, "smpte170m", VIDEO),
    (7, "smpte240m", VIDEO),
    (8, "linear", Encoding::Linear),
    (11, "iec61966-2-4", VIDEO),
    (12, "bt1361e", VIDEO),
    (13, "iec61966-2-1", Encoding::Srgb),
    (14, "bt2020-10", VIDEO),
    (15, "bt2020-12", VIDEO),
];

/// Of a transfer characteristic as ffmpeg names it.
pub(in crate::input) fn of_transfer(name: &str) -> Option<Encoding> {
    let transfer = TRANSFERS.iter().find(|(_, own, _)| *own == name);
    transfer.map(|&(.., encoding)| encoding)
}

/// Of a PNG's chunks, in the order of precedence that the format gives them.
pub(super) fn of_png(info: &png::Info) -> Option<Encoding> {
    if let Some(points) = info.coding_independent_code_points {
        let transfer = TRANSFERS
            .iter()
            .find(|(code, ..)| *code == points.transfer_function);
        return transfer.map(|&(.., encoding)| encoding);
    }
    (info.icc_profile.as_deref().and_then(of_profile))
        .or(info.srgb.map(|_| Encoding::Srgb))
        // The chunk holds the power that took light to grey values.
        .or_else(|| of_gamma(f64::from(info.gama_chunk?.into_value()).recip()))
}

/// Tags store a gamma as a fraction, so that 2.2 comes as 2.19921875.
fn of_gamma(gamma: f64) -> Option<Encoding> {
    let gamma = Quantity::Gamma
        .check((100.0 * gamma).round() / 100.0)
        .ok()?;
    Some(if gamma == 1.0 {
        Encoding::Linear
    } else {
        Encoding::Gamma(gamma)
    })
}
