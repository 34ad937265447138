//! What ffmpeg says on its standard error: each frame's timestamp and colour tag, and what went wrong.

use std::io::{BufRead, BufReader, Read};
use std::sync::mpsc::Sender;

use crate::conditions::Encoding;
use crate::input::decode::colour;
use crate::input::{FrameChoice, FramePlace};

/// With these words, in lower case, ffmpeg reports a file that breaks off and still succeeds.
const CUT_SHORT_PHRASES: [&str; 3] = ["partial file", "ended prematurely", "truncat"];

/// Bare streams carry no timestamps, so ffmpeg makes some up.
const UNTIMED_FORMATS: [&str; 6] = ["mjpeg", "jpeg_pipe", "h264", "hevc", "m4v", "mpegvideo"];

/// What the log held, once it has ended.
#[derive(Debug, Default)]
pub(super) struct Summary {
    /// The number of frames decoded, chosen or not.
    pub frames: u64,
    /// The first error since the last good frame.
    pub error: Option<String>,
    pub is_cut_short: bool,
    /// The frames changed in size or kind, so later ones would be rescaled and miscounted.
    pub has_changed: bool,
}

/// The place and the colour tag of a frame.
pub(super) type Label = (FramePlace, Option<Encoding>);

/// Reads the log to its end, and sends the label of each chosen frame ahead of its pixels.
pub(super) fn follow(log: impl Read, choice: FrameChoice, labels: Sender<Label>) -> Summary {
    let mut summary = Summary::default();
    let mut labels = Some(labels);
    let (mut tick_s, mut first_tick, mut is_timed) = (None, None, true);
    let mut stream_tag = None;
    for line in BufReader::new(log).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        if let Some(rest) = line.strip_prefix("[info] Input #0, ") {
            is_timed = !UNTIMED_FORMATS.contains(&rest.split(',').next().unwrap_or(""));
        } else if let Some(description) = video_stream(&line) {
            // The first is the one that is decoded.
            stream_tag.get_or_insert_with(|| colour_tag(description));
        } else if line.starts_with("[Parsed_showinfo") {
            if let Some(fraction) = word_after(&line, "config in time_base:") {
                tick_s = ratio(fraction.trim_end_matches(','), '/').filter(|_| is_timed);
            } else if let (Some(number), Some(tick)) =
                (word_after(&line, " n:"), word_after(&line, " pts:"))
            {
                // ffmpeg builds its filters anew at a change, and their count starts again.
                if number.parse() != Ok(summary.frames) {
                    summary.has_changed = true;
                    labels = None;
                }
                let Some(labels) = &labels else { continue };
                let ticks = tick
                    .parse::<i64>()
                    .ok()
                    .map(|tick| tick.saturating_sub(*first_tick.get_or_insert(tick)));
                // To the nanosecond, so that 3 ticks of 0.1 s are 0.3 s.
                let time_s = ticks
                    .zip(tick_s)
                    .map(|(ticks, tick_s)| (ticks as f64 * tick_s * 1e9).round() / 1e9);
                let label = (choice.place(summary.frames, time_s), stream_tag.flatten());
                if choice.takes(summary.frames) && labels.send(label).is_err() {
                    break;
                }
                summary.frames += 1;
                summary.error = None;
            }
        } else if let Some((_, message)) =
            line.split_once("[error] ").or(line.split_once("[fatal] "))
        {
            let lower = message.to_lowercase();
            summary.is_cut_short |= CUT_SHORT_PHRASES
                .iter()
                .any(|phrase| lower.contains(phrase))
                && !lower.starts_with("file:");
            summary
                .error
                .get_or_insert_with(|| message.trim().to_owned());
        }
    }
    summary
}

/// The description of a video stream that is not a cover picture.
fn video_stream(line: &str) -> Option<&str> {
    let stream = line
        .strip_prefix("[info]")?
        .trim_start()
        .strip_prefix("Stream #0:")?;
    let (_, description) = stream.split_once(": Video: ")?;
    (!description.contains("(attached pic)")).then_some(description)
}

/// ffmpeg writes `yuv420p(tv, matrix/primaries/transfer)`, or one name where all three are alike.
fn colour_tag(description: &str) -> Option<Encoding> {
    let mut items = description.split(['(', ')', ',']);
    items.find_map(|item| colour::of_transfer(item.trim().rsplit('/').next()?))
}

fn word_after<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    line.split_once(label)?.1.split_whitespace().next()
}

/// The value of a fraction such as `1/25`, if it is above zero.
pub(super) fn ratio(text: &str, separator: char) -> Option<f64> {
    let (top, bottom) = text.split_once(separator)?;
    let value = f64::from(top.parse::<u32>().ok()?) / f64::from(bottom.parse::<u32>().ok()?);
    value.is_normal().then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(log: &str) -> (Vec<Option<f64>>, Summary) {
        let (sender, receiver) = std::sync::mpsc::channel();
        let summary = follow(log.as_bytes(), FrameChoice::default(), sender);
        (
            receiver.iter().map(|(place, _)| place.time_s).collect(),
            summary,
        )
    }

    const TWO_FRAMES: &str = "[info]     title : n: 7 pts: 7\n\
        [Parsed_showinfo_0 @ 0x1] [info] config in time_base: 1/90000, frame_rate: 26/1\r\n\
        [Parsed_showinfo_0 @ 0x1] [info] n:   0 pts:   9000 pts_time:0.1 s:8x8\n\
        [Parsed_showinfo_0 @ 0x1] [info] n:   1 pts:900009009 pts_time:10000.1 s:8x8\n";

    #[test]
    fn times_count_from_the_first_frame_and_keep_all_their_digits() {
        assert_eq!(read(TWO_FRAMES).0, [Some(0.0), Some(10000.0001)]);
    }

    #[test]
    fn the_colour_tag_is_the_transfer_of_the_first_true_video_stream() {
        let stream = |text| format!("[info]   Stream #0:1[0x1](und): Video: {text}\n");
        let cover = stream("png, rgb24(pc, gbr/unknown/linear), 9x9 (attached pic)");
        let later = stream("rawvideo, gray(pc, unknown/unknown/linear), 8x8");
        for (text, tag) in [
            (
                "h264 (avc1 / 0x31637661), yuv420p(tv, bt709, progressive)",
                Some(Encoding::Gamma(2.0)),
            ),
            (
                "h264, yuv420p(tv, bt709/bt709/iec61966-2-1), 8x8",
                Some(Encoding::Srgb),
            ),
            ("mjpeg, yuvj420p(pc, bt470bg/unknown/unknown), 8x8", None),
            ("hevc, yuv420p10le(tv, bt2020nc/bt2020/arib-std-b67)", None),
            ("ffv1, gray, 8x8", None),
        ] {
            let log = format!("{cover}{}{later}{TWO_FRAMES}", stream(text));
            let (sender, labels) = std::sync::mpsc::channel();
            follow(log.as_bytes(), FrameChoice::default(), sender);
            assert_eq!(
                Vec::from_iter(labels.iter().map(|(_, tag)| tag)),
                [tag; 2],
                "{text}"
            );
        }
    }

    #[test]
    fn a_bare_stream_has_no_times() {
        assert_eq!(
            read(&format!("[info] Input #0, mjpeg, from 'a':\n{TWO_FRAMES}")).0,
            [None, None]
        );
    }

    #[test]
    fn frames_after_a_change_of_size_are_not_given() {
        let (times, summary) = read(&TWO_FRAMES.repeat(2));
        assert_eq!(
            (times.len(), summary.frames, summary.has_changed),
            (2, 2, true)
        );
    }
}
