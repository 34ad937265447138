//! The colour space in a camera's EXIF data, which are laid out as a TIFF.

use std::io::Cursor;

use tiff::tags::Tag;

use crate::conditions::Encoding;
use crate::input::decode::tiff::Layout;

const COLOUR_SPACE: Tag = Tag::Unknown(0xa001);
const SRGB: u64 = 1;
/// Not in the standard, but some cameras write it.
const ADOBE_RGB: u64 = 2;

pub(in crate::input::decode) fn of_exif(exif: &[u8]) -> Option<Encoding> {
    let mut data = Cursor::new(exif);
    let (layout, first) = Layout::read(&mut data).ok()?;
    let offset = layout
        .directory(&mut data, first)
        .ok()?
        .value(Tag::ExifDirectory)?;
    match layout
        .directory(&mut data, offset)
        .ok()?
        .value(COLOUR_SPACE)?
    {
        SRGB => Some(Encoding::Srgb),
        ADOBE_RGB => Some(Encoding::Gamma(2.2)),
        _ => None,
    }
}
