//! A small SVG writer for drawings whose shapes have tooltips. All text is escaped here.

use affectance_topology::xml_text;

pub type Point = [f64; 2];

pub struct Canvas {
    text: String,
}

impl Canvas {
    pub fn new([width, height]: Point, title: &str) -> Self {
        let text = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"sans-serif\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
        );
        let mut canvas = Self { text };
        canvas.text([16.0, 22.0], 15.0, "", title);
        canvas
    }

    /// `geometry` and `style` are attributes, and never users' text.
    fn element(&mut self, tag: &str, geometry: &str, style: &str, tooltip: &str) {
        let inside = if tooltip.is_empty() {
            String::new()
        } else {
            format!("<title>{}</title>", xml_text(tooltip))
        };
        self.text += &format!("<{tag} {geometry} {style}>{inside}</{tag}>\n");
    }

    pub fn line(&mut self, [x1, y1]: Point, [x2, y2]: Point, style: &str) {
        self.element(
            "line",
            &format!(r#"x1="{x1:.1}" y1="{y1:.1}" x2="{x2:.1}" y2="{y2:.1}""#),
            style,
            "",
        );
    }

    /// A line that bends towards a point between its ends.
    pub fn curve(&mut self, [x1, y1]: Point, [x, y]: Point, [x2, y2]: Point, style: &str) {
        self.element(
            "path",
            &format!(r#"d="M{x1:.1} {y1:.1}Q{x:.1} {y:.1} {x2:.1} {y2:.1}" fill="none""#),
            style,
            "",
        );
    }

    pub fn circle(&mut self, [x, y]: Point, radius: f64, style: &str, tooltip: &str) {
        self.element(
            "circle",
            &format!(r#"cx="{x:.1}" cy="{y:.1}" r="{radius:.1}""#),
            style,
            tooltip,
        );
    }

    pub fn rectangle(&mut self, [x, y]: Point, [width, height]: Point, style: &str, tooltip: &str) {
        self.element(
            "rect",
            &format!(r#"x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}""#),
            style,
            tooltip,
        );
    }

    /// Text whose middle is at the height of `y`.
    pub fn text(&mut self, [x, y]: Point, size: f64, style: &str, text: &str) {
        let y = y + 0.35 * size;
        self.text += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size:.1}\" {style}>{}</text>\n",
            xml_text(text)
        );
    }

    pub fn finish(self) -> String {
        self.text + "</svg>\n"
    }
}

/// `name`, cut from the front to `most` characters: addresses differ at their ends.
pub fn shortened(name: &str, most: usize) -> String {
    match name.chars().count() {
        count if count <= most => name.to_owned(),
        count => std::iter::once('…').chain(name.chars().skip(count + 1 - most)).collect(),
    }
}
