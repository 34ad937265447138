//! Videos, streamed as grey frames from an ffmpeg subprocess.

mod log;

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use image::metadata::Orientation;

use super::decode::{Buffer, MOST_PIXELS, check_size};
use super::format::is_cut_short_riff;
use super::frames::Frames;
use super::{Frame, FrameChoice, ReadError};
use crate::conditions::Conditions;
use crate::picture::Picture;

/// Names the program, where it is not `ffmpeg` on the PATH.
const PROGRAM_VARIABLE: &str = "TILTDROP_FFMPEG";
/// Containers that hold their own frames. Playlists, which open other files, are left out.
const CONTAINERS: &str = "mov,matroska,avi,asf,mpeg,mpegts,mpegvideo,m4v,flv,ogg,mxf,dv,nut,cine,h264,hevc,mjpeg,jpeg_pipe,yuv4mpegpipe";
/// A timestamp is logged before its frame is written, so this ends only a log we cannot follow.
const LONGEST_WAIT_FOR_TIMESTAMP: Duration = Duration::from_secs(60);
const LONGEST_HEADER_BYTES: u64 = 1024;

pub(super) fn frames(path: &Path, choice: FrameChoice) -> Result<Frames, ReadError> {
    // ffmpeg 5.1 renamed the option that stops it from repeating and dropping frames.
    let video = match Video::start(path, choice, "-fps_mode") {
        Err(error) if error.0.contains("fps_mode") => Video::start(path, choice, "-vsync"),
        outcome => outcome,
    };
    Ok(Box::new(video?))
}

fn command(path: &Path, choice: FrameChoice, timing_option: &str) -> Command {
    // The prefix keeps a name such as `-x` or `http:x` from being taken for anything but a file.
    let mut input = OsString::from("file:");
    input.push(path);
    let (first, step) = (choice.first, choice.step());
    // The real timestamps are logged, then replaced by ones that no muxer can object to.
    let filters = format!(
        "showinfo=checksum=0,select='gte(n,{first})*not(mod(n-{first},{step}))',format=gray|gray16le,settb=1,setpts=N"
    );
    let mut command = Command::new(std::env::var_os(PROGRAM_VARIABLE).unwrap_or("ffmpeg".into()));
    command
        .args([
            "-nostdin",
            "-hide_banner",
            "-nostats",
            "-loglevel",
            "repeat+level+info",
        ])
        // Stop at a damaged frame and do not paint over it. Only one thread reports them all.
        .args(["-xerror", "-threads", "1", "-filter_threads", "1"])
        .args(["-max_pixels", &MOST_PIXELS.to_string()])
        .args([
            "-protocol_whitelist",
            "file",
            "-format_whitelist",
            CONTAINERS,
            "-i",
        ])
        .arg(input)
        .args([
            "-map",
            "0:V:0",
            "-vf",
            &filters,
            timing_option,
            "passthrough",
            "-threads",
            "1",
        ])
        .args(["-strict", "unofficial", "-f", "yuv4mpegpipe", "pipe:1"])
        .env("AV_LOG_FORCE_NOCOLOR", "1")
        .env_remove("FFREPORT")
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// What the header of a YUV4MPEG stream says about its frames.
#[derive(Clone, Copy, Default)]
struct Header {
    size: (u32, u32),
    is_deep: bool,
    pixel_aspect: Option<f64>,
}

impl Header {
    fn parse(line: &str) -> Option<Self> {
        let mut words = line.strip_prefix("YUV4MPEG2")?.split_whitespace();
        let field = |letter: char| words.clone().find_map(|word| word.strip_prefix(letter));
        Some(Self {
            size: (field('W')?.parse().ok()?, field('H')?.parse().ok()?),
            pixel_aspect: field('A')
                .and_then(|text| log::ratio(text, ':'))
                .filter(|&ratio| ratio != 1.0)
                .map(f64::recip),
            is_deep: words.any(|word| word == "Cmono16"),
        })
    }
}

struct Video {
    process: Child,
    pixels: BufReader<ChildStdout>,
    labels: Receiver<log::Label>,
    /// None once the video has ended.
    log: Option<JoinHandle<log::Summary>>,
    header: Header,
    choice: FrameChoice,
    next_index: u64,
    is_cut_short: bool,
}

impl Video {
    fn start(path: &Path, choice: FrameChoice, timing_option: &str) -> Result<Self, ReadError> {
        let is_cut_short = is_cut_short_riff(path).map_err(ReadError::from_io)?;
        let mut process = command(path, choice, timing_option).spawn().map_err(|error| {
            ReadError(format!(
                "videos need ffmpeg, which did not start ({error}): install it with `winget install ffmpeg`, `brew install ffmpeg` or `apt install ffmpeg`, or set {PROGRAM_VARIABLE} to its path"
            ))
        })?;
        let pixels = BufReader::new(process.stdout.take().expect("it was piped"));
        let log = process.stderr.take().expect("it was piped");
        let (sender, labels) = channel();
        let log = Some(std::thread::spawn(move || log::follow(log, choice, sender)));
        let mut video = Self {
            process,
            pixels,
            labels,
            log,
            header: Header::default(),
            choice,
            next_index: choice.first,
            is_cut_short,
        };
        match Header::parse(&video.line()) {
            Some(header) => {
                check_size(header.size.0, header.size.1, 2)?;
                video.header = header;
            }
            None => video.finish().map_err(|(_, error)| error)?,
        }
        Ok(video)
    }

    /// The next line of the stream; empty at its end.
    fn line(&mut self) -> String {
        let mut line = String::new();
        let read = self
            .pixels
            .by_ref()
            .take(LONGEST_HEADER_BYTES)
            .read_line(&mut line);
        read.map(|_| line).unwrap_or_default()
    }

    fn read_frame(&mut self) -> Option<Frame> {
        let Header {
            size,
            is_deep,
            pixel_aspect,
        } = self.header;
        self.line().strip_prefix("FRAME")?;
        let mut bytes = vec![0; (size.0 as usize * size.1 as usize) << u8::from(is_deep)];
        self.pixels.read_exact(&mut bytes).ok()?;
        let (place, colour_tag) = self.labels.recv_timeout(LONGEST_WAIT_FOR_TIMESTAMP).ok()?;
        let buffer = match is_deep {
            true => Buffer::Sixteen(
                bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&pair| u16::from_le_bytes(pair))
                    .collect(),
            ),
            false => Buffer::Eight(bytes),
        };
        let tags = Conditions {
            pixel_aspect,
            ..Conditions::default()
        };
        let picture = buffer.into_picture(size, 1, Orientation::NoTransforms);
        Some(Frame::ready(
            place,
            picture.map(|picture| Picture {
                tags,
                colour_tag,
                ..picture
            }),
        ))
    }

    /// Ends ffmpeg. Where the video did not end well, gives the count of good frames and the cause.
    fn finish(&mut self) -> Result<(), (u64, ReadError)> {
        if !self.pixels.fill_buf().is_ok_and(<[u8]>::is_empty) {
            self.process.kill().ok();
        }
        let has_succeeded = self.process.wait().is_ok_and(|status| status.success());
        let summary = self
            .log
            .take()
            .and_then(|log| log.join().ok())
            .unwrap_or_default();
        let problem = if summary.has_changed {
            "the frames change in size or format here: cut the video in two".to_owned()
        } else if summary.is_cut_short || self.is_cut_short {
            "the video is cut short here: copy or export it again".to_owned()
        } else if !has_succeeded {
            let detail = summary
                .error
                .unwrap_or("it stopped without a reason".into());
            format!(
                "ffmpeg finds the video damaged, cut short or of an unknown kind ({detail}): copy or export it again"
            )
        } else {
            return Ok(());
        };
        Err((summary.frames, ReadError(problem)))
    }
}

impl Iterator for Video {
    type Item = Frame;

    fn next(&mut self) -> Option<Frame> {
        if self.log.is_none() || self.choice.ends_before(self.next_index) {
            return None;
        }
        if let Some(frame) = self.read_frame() {
            self.next_index = self.next_index.saturating_add(self.choice.step());
            return Some(frame);
        }
        let (frames, error) = self.finish().err()?;
        Some(Frame::ready(
            self.choice.place(frames.min(self.next_index), None),
            Err(error),
        ))
    }
}

impl Drop for Video {
    fn drop(&mut self) {
        // Both fail only where the process has already gone.
        self.process.kill().ok();
        self.process.wait().ok();
    }
}
