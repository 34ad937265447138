//! The flags that several commands share.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use serde_json::{Map, Value, json};

use crate::conditions::{BadValue, Conditions, Encoding, Quantity, Tilt};
use crate::geometry::Side;
use crate::input::{FrameChoice, Knowledge, NamePattern, TiltSchedule, values};
use crate::physics::Model;
use crate::report::folder::Earlier;
use crate::report::rows::Syntax;

/// Everything that `analyze` and `furmidge` take but their paths.
#[derive(Debug, clap::Args)]
pub(super) struct RunOptions {
    #[command(flatten)]
    pub output: OutputOptions,
    #[command(flatten)]
    rig: RigOptions,
    #[command(flatten)]
    camera: CameraOptions,
    #[command(flatten)]
    liquid: LiquidOptions,
    #[command(flatten)]
    lookup: LookupOptions,
    #[command(flatten)]
    method: MethodOptions,
    #[command(flatten)]
    video: VideoOptions,
}

/// What goes to standard output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Table,
    Csv,
    Json,
    Jsonl,
}

impl Format {
    /// None for the table, which is for people.
    pub fn syntax(self) -> Option<Syntax> {
        match self {
            Self::Table => None,
            Self::Csv => Some(Syntax::Csv),
            Self::Json => Some(Syntax::Json),
            Self::Jsonl => Some(Syntax::JsonLines),
        }
    }
}

/// Which pictures get an overlay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Overlays {
    All,
    None,
    /// Those with a warning or no measurement.
    Flagged,
    /// Every single picture, and every Nth measured frame of a stack or a video.
    #[serde(untagged)]
    Every(NonZeroU64),
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputOptions {
    /// What goes to standard output
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: Format,
    /// Also write results.csv, results.json, run.json, overlays/ and report.html to this folder
    #[arg(long, short, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace earlier results in that folder; other files there are left alone
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Go on with a run that was cut short; the rest of the call must be the same
    #[arg(long, requires = "out", conflicts_with = "overwrite")]
    resume: bool,
    /// Which pictures get an overlay: all, none, flagged (those with a warning), or a number N
    /// for every Nth frame of a stack or video
    #[arg(long, value_name = "WHICH", default_value = "all", requires = "out", value_parser = overlays)]
    pub overlays: Overlays,
}

impl OutputOptions {
    pub fn earlier_results(&self) -> Earlier {
        match (self.overwrite, self.resume) {
            (true, _) => Earlier::Overwrite,
            (_, true) => Earlier::Resume,
            _ => Earlier::Refuse,
        }
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Tilt and scale")]
struct RigOptions {
    /// True tilt in degrees (0 level, 90 wall, 180 ceiling), or "fit" to estimate it from the
    /// shape. Without it, down in the picture is down
    #[arg(long, value_name = "DEG|fit", allow_hyphen_values = true, value_parser = values::tilt)]
    tilt: Option<Tilt>,
    /// The lower end of the base. Without it: the lower one in the picture, else the steeper one
    #[arg(long, value_name = "left|right", value_parser = values::side)]
    downhill: Option<Side>,
    /// Pixels for each millimetre. Without it, lengths are in pixels and there is no surface tension
    #[arg(long, value_name = "PX_PER_MM", allow_negative_numbers = true, value_parser = number(Quantity::Scale))]
    scale: Option<f64>,
    /// Standard deviation of the scale, which goes into that of the surface tension
    #[arg(long, value_name = "PX_PER_MM", value_parser = number(Quantity::ScaleSd))]
    scale_sd: Option<f64>,
    /// Take the scale from a needle of this outer diameter in the picture
    #[arg(long, value_name = "MM", conflicts_with = "scale", value_parser = number(Quantity::NeedleDiameter))]
    needle_diameter: Option<f64>,
    /// A pixel's height over its width, where pixels are not square
    #[arg(long, value_name = "RATIO", value_parser = number(Quantity::PixelAspect))]
    pixel_aspect: Option<f64>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Camera")]
struct CameraOptions {
    /// How grey values stand for light: linear (machine-vision cameras), srgb (phones, webcams),
    /// or a gamma such as 2.2. auto tells it from the picture
    #[arg(long, value_name = "auto|linear|srgb|GAMMA", default_value = "auto")]
    #[arg(allow_negative_numbers = true, value_parser = Encoding::parse)]
    encoding: Encoding,
    /// How far the camera looks down on the substrate, in degrees. Without it, it is estimated
    /// where the picture shows it
    #[arg(long, value_name = "DEG", allow_negative_numbers = true, value_parser = number(Quantity::Elevation))]
    elevation: Option<f64>,
}

/// The drop's substance, for a measurement or a prediction.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Liquid")]
pub(super) struct LiquidOptions {
    /// A tabulated liquid, such as water, which gives the density and the known surface tension
    #[arg(long, value_name = "NAME", value_parser = values::liquid)]
    liquid: Option<String>,
    /// The liquid's temperature in °C [default: 20]
    #[arg(long, value_name = "C", allow_negative_numbers = true, value_parser = number(Quantity::Temperature))]
    temperature: Option<f64>,
    /// The drop's density in kg/m³ (water has 998)
    #[arg(long, value_name = "KG_M3", value_parser = number(Quantity::Density))]
    density: Option<f64>,
    /// The density around the drop in kg/m³ [default: air, 1.2]
    #[arg(long, value_name = "KG_M3", value_parser = number(Quantity::Density))]
    ambient_density: Option<f64>,
    /// The known surface tension in mN/m (water has 72); it never replaces a fitted one
    #[arg(long, value_name = "MN_M", value_parser = number(Quantity::SurfaceTension))]
    surface_tension: Option<f64>,
    /// The dosed volume in µL; it never replaces a measured one
    #[arg(long, value_name = "UL", value_parser = number(Quantity::Volume))]
    volume: Option<f64>,
}

impl LiquidOptions {
    pub fn conditions(&self) -> Conditions {
        Conditions {
            liquid: self.liquid.clone(),
            temperature_c: self.temperature,
            density_kg_m3: self.density,
            ambient_density_kg_m3: self.ambient_density,
            known_surface_tension_mn_m: self.surface_tension,
            dosed_volume_ul: self.volume,
            ..Conditions::default()
        }
    }
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Values for each picture (a flag beats a table, which beats a name)")]
struct LookupOptions {
    /// A table with a file column; may be repeated. A meta.csv beside the pictures is read anyway
    #[arg(long, value_name = "TABLE")]
    meta: Vec<PathBuf>,
    /// Read values from each file's path, as with "{tilt}deg"
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    name_pattern: Option<NamePattern>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Measuring")]
struct MethodOptions {
    /// exact fits both models, linear only the first-order one
    #[arg(long, default_value = "exact", ignore_case = true, value_parser = model())]
    model: Model,
    /// The pictures show captive bubbles: report the angles through the liquid
    #[arg(long)]
    bubble: bool,
    /// Two points roughly on the substrate line, in pixels from the top left corner
    #[arg(long, value_name = "X1,Y1,X2,Y2", allow_hyphen_values = true, value_parser = values::two_points)]
    baseline: Option<[f64; 4]>,
    /// The two contact points in pixels: the baseline runs exactly through them
    #[arg(long, value_name = "X1,Y1,X2,Y2", allow_hyphen_values = true, value_parser = values::two_points)]
    contact_points: Option<[f64; 4]>,
    /// A point on the top of the outline in pixels, as a hint beside --contact-points
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = values::point)]
    apex: Option<[f64; 2]>,
    /// Look for the drop only in this rectangle, in pixels
    #[arg(long, value_name = "X,Y,W,H", allow_hyphen_values = true, value_parser = values::region)]
    roi: Option<[f64; 4]>,
    /// The number of threads; results never depend on it [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Videos and stacks")]
struct VideoOptions {
    /// Take only these frames, counted from 0, both ends included: 100-250, 100-, -250 or 100
    #[arg(long, value_name = "FIRST-LAST", allow_hyphen_values = true, value_parser = frame_range)]
    frames: Option<(u64, Option<u64>)>,
    /// Take every Nth frame
    #[arg(long, value_name = "N", value_parser = step)]
    every: Option<NonZeroU64>,
    /// The true frames per second, where the file states none or only a playback rate
    #[arg(long, value_name = "PER_S", value_parser = number(Quantity::FrameRate))]
    fps: Option<f64>,
    /// The stage tilts steadily, by this many degrees each second
    #[arg(
        long,
        value_name = "DEG_PER_S",
        conflicts_with = "tilt",
        allow_negative_numbers = true
    )]
    #[arg(value_parser = number(Quantity::TiltRate))]
    tilt_rate: Option<f64>,
    /// The tilt in degrees at the video's first frame [default: 0]
    #[arg(
        long,
        value_name = "DEG",
        requires = "tilt_rate",
        allow_negative_numbers = true
    )]
    #[arg(conflicts_with_all = ["tilt", "tilt_log"], value_parser = number(Quantity::Tilt))]
    tilt_start: Option<f64>,
    /// A table of time_s or frame against tilt_deg
    #[arg(long, value_name = "TABLE", conflicts_with_all = ["tilt", "tilt_rate"])]
    tilt_log: Option<PathBuf>,
}

impl RunOptions {
    /// What the flags say of every picture.
    pub fn conditions(&self) -> Conditions {
        Conditions {
            tilt: self.rig.tilt,
            downhill: self.rig.downhill,
            scale_px_per_mm: self.rig.scale,
            scale_sd_px_per_mm: self.rig.scale_sd,
            needle_diameter_mm: self.rig.needle_diameter,
            pixel_aspect: self.rig.pixel_aspect,
            bubble: self.method.bubble.then_some(true),
            baseline: self.method.baseline,
            contact_points: self.method.contact_points,
            roi: self.method.roi,
            // The default neither overrules a table nor counts as a setting of the run.
            encoding: Some(self.camera.encoding).filter(|&it| it != Encoding::Auto),
            elevation_deg: self.camera.elevation,
            apex: self.method.apex,
            ..self.liquid.conditions()
        }
    }

    pub fn knowledge(&self) -> Knowledge {
        let ramp = self.video.tilt_rate.map(|rate_deg_s| TiltSchedule::Ramp {
            start_deg: self.video.tilt_start.unwrap_or(0.0),
            rate_deg_s,
        });
        Knowledge {
            flags: self.conditions(),
            tilt_schedule: ramp.or(self.video.tilt_log.clone().map(TiltSchedule::Log)),
            tables: self.lookup.meta.clone(),
            name_pattern: self.lookup.name_pattern.clone(),
        }
    }

    pub fn frame_choice(&self) -> FrameChoice {
        let (first, last) = self.video.frames.unwrap_or_default();
        FrameChoice {
            first,
            last,
            every: self.video.every,
            fps: self.video.fps,
        }
    }

    pub fn model(&self) -> Model {
        self.method.model
    }

    pub fn threads(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        self.method.jobs.map_or_else(cores, usize::from)
    }

    /// All that the saved files of a run depend on, for `run.json`.
    pub fn settings(&self, command: &str, paths: &[PathBuf]) -> Map<String, Value> {
        let text = |path: &PathBuf| path.to_string_lossy().into_owned();
        let choice = self.frame_choice();
        let call = json!({
            "command": command,
            "paths": paths.iter().map(text).collect::<Vec<_>>(),
            "model": self.method.model,
            "overlays": self.output.overlays,
            "meta": self.lookup.meta.iter().map(text).collect::<Vec<_>>(),
            "name_pattern": self.lookup.name_pattern.as_ref().map(NamePattern::to_string),
            "first_frame": choice.first,
            "last_frame": choice.last,
            "every": choice.every,
            "fps": choice.fps,
            "tilt_start_deg": self.video.tilt_start,
            "tilt_rate_deg_s": self.video.tilt_rate,
            "tilt_log": self.video.tilt_log.as_ref().map(text),
        });
        let groups = [call, json!(self.conditions())];
        groups
            .iter()
            .filter_map(Value::as_object)
            .flat_map(Map::clone)
            .collect()
    }
}

/// A parser for a number of this quantity.
pub(super) fn number(
    quantity: Quantity,
) -> impl Fn(&str) -> Result<f64, BadValue> + Clone + Send + Sync {
    move |text| values::number(quantity, text)
}

/// A parser for a model's name.
pub(super) fn model() -> impl TypedValueParser<Value = Model> {
    PossibleValuesParser::new(["exact", "linear"].map(PossibleValue::new)).map(|name| {
        match name.eq_ignore_ascii_case("linear") {
            true => Model::Linear,
            false => Model::Exact,
        }
    })
}

fn step(text: &str) -> Result<NonZeroU64, &'static str> {
    text.parse().or(Err("give a whole number from 1 up"))
}

fn overlays(text: &str) -> Result<Overlays, &'static str> {
    match text.to_lowercase().as_str() {
        "all" => Ok(Overlays::All),
        "none" | "0" => Ok(Overlays::None),
        "flagged" => Ok(Overlays::Flagged),
        _ => {
            (step(text).map(Overlays::Every)).or(Err("write all, none, flagged, or a whole number"))
        }
    }
}

fn frame_range(text: &str) -> Result<(u64, Option<u64>), &'static str> {
    let end = |text: &str| match text.trim() {
        "" => Ok(None),
        digits => {
            (digits.parse().map(Some)).or(Err("give frame numbers, as in 100-250, 100- or -250"))
        }
    };
    let (first, last) =
        (text.split_once(['-', ':']).or(text.split_once(".."))).unwrap_or((text, text));
    match (end(first)?.unwrap_or(0), end(last)?) {
        (first, Some(last)) if last < first => Err("the first frame comes after the last"),
        range => Ok(range),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_of_frames_may_leave_either_end_open() {
        assert_eq!(frame_range("100-250"), Ok((100, Some(250))));
        assert_eq!(frame_range("100..250"), Ok((100, Some(250))));
        assert_eq!(frame_range("100-"), Ok((100, None)));
        assert_eq!(frame_range("-250"), Ok((0, Some(250))));
        assert_eq!(frame_range("7"), Ok((7, Some(7))));
        assert!(frame_range("9-3").is_err() && frame_range("1-2-3").is_err());
    }
}
