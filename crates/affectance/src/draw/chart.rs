//! Charts with a legend beside them.

#![allow(missing_docs, missing_debug_implementations, clippy::missing_errors_doc)]

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::error::{self, Error};
use crate::text::plain_decimal;

const SIZE: (u32, u32) = (1000, 560);
const LEGEND: u32 = 200;
/// On a long curve, every so many points has a marker. Shapes take turns, so that they can be told
/// apart where curves coincide.
const MARK_EVERY: usize = 4;

type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub struct Axis {
    label: String,
    low: f64,
    high: f64,
    /// Ends and ticks are places on a logarithmic scale. On a linear axis a value's place is its exponential.
    ticks: Vec<(f64, String)>,
    is_linear: bool,
}

impl Axis {
    /// An axis with the coarsest round ticks of which at least four fit.
    pub fn logarithmic(label: &str, low: f64, high: f64) -> Self {
        let decades = low.log10().floor() as i32..=high.log10().ceil() as i32;
        let at = |steps: &[f64]| -> Vec<f64> {
            let all = decades
                .clone()
                .flat_map(|power| steps.iter().map(move |step| step * 10_f64.powi(power)));
            all.filter(|value| (low..=high).contains(value)).collect()
        };
        let coarse = [at(&[1.0]), at(&[1.0, 2.0, 5.0])].into_iter().find(|ticks| ticks.len() >= 4);
        let ticks = coarse.unwrap_or_else(|| at(&[1.0, 1.2, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0]));
        Self {
            label: format!("{label}, log scale"),
            low,
            high,
            ticks: ticks.into_iter().map(|tick| (tick, tick_text(tick, high))).collect(),
            is_linear: false,
        }
    }

    /// A linear axis from 0 to 1.
    pub fn shares(label: &str) -> Self {
        let ticks = (0..=5).map(|fifths| f64::from(fifths) / 5.0);
        Self {
            label: label.to_owned(),
            low: (-0.04_f64).exp(),
            high: 1.04_f64.exp(),
            ticks: ticks.map(|share| (share.exp(), plain_decimal(share))).collect(),
            is_linear: true,
        }
    }

    fn place_of(&self, value: f64) -> f64 {
        if self.is_linear { value.exp() } else { value }
    }

    /// Evenly spaced names. The one numbered `index` stands at [`place`](Self::place).
    pub fn categories(label: &str, names: impl Iterator<Item = String>) -> Self {
        let ticks: Vec<(f64, String)> =
            names.enumerate().map(|(index, name)| (Self::place(index), name)).collect();
        Self {
            label: label.to_owned(),
            low: 0.5,
            high: Self::place(ticks.len()) / 2.0,
            ticks,
            is_linear: false,
        }
    }

    pub fn place(index: usize) -> f64 {
        4_f64.powi(index as i32)
    }

    fn values(&self) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).collect()
    }

    fn text(&self, value: f64) -> String {
        self.ticks
            .iter()
            .find(|tick| tick.0 == value)
            .map(|tick| tick.1.clone())
            .unwrap_or_default()
    }
}

/// A plain number, or on an axis that reaches past 100,000, a power of ten.
fn tick_text(value: f64, high: f64) -> String {
    if high < 1e5 {
        return plain_decimal(value);
    }
    let power = (value.log10() + 1e-9).floor();
    let raised: String = power
        .to_string()
        .bytes()
        .filter_map(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit.checked_sub(b'0')?.into()))
        .collect();
    match plain_decimal(value / 10_f64.powf(power)).as_str() {
        "1" => format!("10{raised}"),
        factor => format!("{factor}·10{raised}"),
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Marker {
    Circle,
    Square,
    Triangle,
    Cross,
}

impl Marker {
    pub const ALL: [Self; 4] = [Self::Circle, Self::Square, Self::Triangle, Self::Cross];

    fn draw(
        self,
        area: &DrawingArea<SVGBackend<'_>, Shift>,
        (x, y): (i32, i32),
        colour: RGBColor,
    ) -> Drawn {
        let style = colour.stroke_width(2);
        match self {
            Self::Circle => area.draw(&Circle::new((x, y), 6, style)),
            Self::Square => area.draw(&PathElement::new(
                [(-4, -4), (4, -4), (4, 4), (-4, 4), (-4, -5)]
                    .map(|(right, down)| (x + right, y + down)),
                style,
            )),
            Self::Triangle => area.draw(&PathElement::new(
                [(x, y - 8), (x + 7, y + 5), (x - 7, y + 5), (x, y - 8)],
                style,
            )),
            Self::Cross => area.draw(&Cross::new((x, y), 6, style)),
        }
    }
}

pub struct Series {
    pub label: String,
    pub colour: [u8; 3],
    pub marker: Marker,
    pub points: Vec<(f64, f64)>,
    pub joined: bool,
}

pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// A black line for reference, with its label.
    pub guide: Option<(&'static str, [(f64, f64); 2])>,
    pub series: Vec<Series>,
    /// Whether to set the four shapes a little apart sideways, because their points coincide.
    pub spread: bool,
}

impl Chart {
    pub fn render(&self) -> error::Result<String> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, SIZE).into_drawing_area())
            .map_err(|cause| Error::Drawing(cause.to_string()).within(&self.title))?;
        Ok(svg)
    }

    fn draw(&self, root: &DrawingArea<SVGBackend<'_>, Shift>) -> Drawn {
        root.fill(&WHITE)?;
        let (plot, legend) = root.split_horizontally(SIZE.0 - LEGEND);
        let scale = |axis: &Axis| (axis.low..axis.high).log_scale().with_key_points(axis.values());
        let mut chart = ChartBuilder::on(&plot)
            .caption(&self.title, ("sans-serif", 22))
            .margin(14)
            .x_label_area_size(54)
            .y_label_area_size(78)
            .build_cartesian_2d(scale(&self.x), scale(&self.y))?;
        chart
            .configure_mesh()
            .bold_line_style(BLACK.mix(0.12))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .x_label_formatter(&|&value| self.x.text(value))
            .y_label_formatter(&|&value| self.y.text(value))
            .label_style(("sans-serif", 15))
            .axis_desc_style(("sans-serif", 17))
            .draw()?;

        let font = TextStyle::from(("sans-serif", 16));
        let entry = |row: usize| 64 + 28 * row as i32;
        for (row, series) in self.series.iter().enumerate() {
            let colour = RGBColor(series.colour[0], series.colour[1], series.colour[2]);
            let places =
                series.points.iter().map(|&(x, y)| (self.x.place_of(x), self.y.place_of(y)));
            let (skip, step) = if series.joined && series.points.len() > 3 * MARK_EVERY {
                (series.marker as usize, MARK_EVERY)
            } else {
                (0, 1)
            };
            if series.joined {
                chart.draw_series(LineSeries::new(places.clone(), colour))?;
                legend.draw(&PathElement::new([(2, entry(row)), (34, entry(row))], colour))?;
            }
            for point in places.skip(skip).step_by(step) {
                let (x, y) = chart.backend_coord(&point);
                let aside = if self.spread { 15 * series.marker as i32 - 22 } else { 0 };
                series.marker.draw(root, (x + aside, y), colour)?;
            }
            series.marker.draw(&legend, (18, entry(row)), colour)?;
            legend.draw_text(&series.label, &font, (42, entry(row) - 6))?;
        }
        if let Some((label, ends)) = self.guide {
            let y = entry(self.series.len());
            chart.draw_series(LineSeries::new(ends, BLACK))?;
            legend.draw(&PathElement::new([(2, y), (34, y)], BLACK))?;
            legend.draw_text(label, &font, (42, y - 6))?;
        }
        root.present()
    }
}
