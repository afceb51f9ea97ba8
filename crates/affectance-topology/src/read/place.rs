//! The position of a node, as its file gives it.

/// Where a file puts a node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Place {
    /// x and y, or latitude and longitude.
    pub(super) pair: [f64; 2],
    pub(super) height: Option<f64>,
    pub(super) geographic: bool,
}

impl Place {
    /// From a node's numeric attributes, looked up by lower-case name. Latitude and longitude come
    /// first, because x and y beside them are mostly a drawing's.
    pub(super) fn from_attributes(number: impl Fn(&str) -> Option<f64>) -> Option<Self> {
        let any = |names: &[&str]| {
            names.iter().find_map(|name| number(name)).filter(|value| value.is_finite())
        };
        let geographic = any(&["latitude", "lat"]).zip(any(&["longitude", "lon", "lng", "long"]));
        let place = |(a, b): (f64, f64), height: Option<f64>, geographic: bool| Self {
            pair: [a, b],
            height,
            geographic,
        };
        let on_earth = geographic
            .map(|pair| place(pair, any(&["altitude", "alt"]), true))
            .filter(Self::is_possible);
        on_earth.or_else(|| Some(place(any(&["x"]).zip(any(&["y"]))?, any(&["z"]), false)))
    }

    /// The distance between two places that are not geographic.
    pub(super) fn distance(&self, other: &Self) -> f64 {
        let up = self.height.unwrap_or(0.0) - other.height.unwrap_or(0.0);
        let [across, along] = [0, 1].map(|axis| self.pair[axis] - other.pair[axis]);
        (across * across + along * along + up * up).sqrt()
    }

    pub(super) fn is_possible(&self) -> bool {
        !self.geographic || self.pair[0].abs() <= 90.0 && self.pair[1].abs() <= 360.0
    }
}
