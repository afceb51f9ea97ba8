//! Latitude and longitude to metres.

/// The Earth's mean radius, in metres.
const RADIUS: f64 = 6_371_008.8;

/// An azimuthal equidistant projection of a sphere, centred on a set of points. Distances within
/// 100 km of the centre change by less than 1e-4, and the 180th meridian is nothing special.
pub(super) struct Projection {
    up: [f64; 3],
    east: [f64; 3],
    north: [f64; 3],
}

fn unit(latitude: f64, longitude: f64) -> [f64; 3] {
    [latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()]
}

impl Projection {
    /// Points are latitude and longitude in degrees.
    pub(super) fn around(points: impl Iterator<Item = [f64; 2]>) -> Self {
        let units =
            points.map(|[latitude, longitude]| unit(latitude.to_radians(), longitude.to_radians()));
        let [x, y, z] =
            units.fold([0.0; 3], |sum, unit| [0, 1, 2].map(|axis| sum[axis] + unit[axis]));
        let (latitude, longitude) = (z.atan2(x.hypot(y)), y.atan2(x));
        let quarter = std::f64::consts::FRAC_PI_2;
        Self {
            up: unit(latitude, longitude),
            east: unit(0.0, longitude + quarter),
            north: unit(latitude + quarter, longitude),
        }
    }

    /// Metres east and north of the centre.
    pub(super) fn project(&self, [latitude, longitude]: [f64; 2]) -> [f64; 2] {
        let point = unit(latitude.to_radians(), longitude.to_radians());
        let [up, east, north] = [self.up, self.east, self.north]
            .map(|direction| (0..3).map(|axis| direction[axis] * point[axis]).sum::<f64>());
        let (distance, bearing) = (RADIUS * east.hypot(north).atan2(up), north.atan2(east));
        [distance * bearing.cos(), distance * bearing.sin()]
    }
}

/// Whether a coordinate system has degrees, from its EPSG code, its PROJ string or its WKT.
pub(super) fn is_in_degrees(system: &str) -> bool {
    let system = system.to_lowercase();
    let has = |words: &[&str]| words.iter().any(|word| system.contains(word));
    let code =
        system.rsplit(|letter: char| !letter.is_ascii_digit()).find(|digits| !digits.is_empty());
    has(&["longlat", "latlong"])
        || !has(&["proj", "utm", "mercator"])
            && (has(&["crs84", "wgs84", "wgs 84", "geogc"])
                || code.is_some_and(|code| code.len() == 4 && code.starts_with('4')))
}

/// Whether all points lie within a fraction of a degree of one place on Earth, away from the origin,
/// and far closer together than `range`.
pub(super) fn may_be_degrees(points: impl Iterator<Item = [f64; 2]> + Clone, range: f64) -> bool {
    let spans = [0, 1].map(|axis| {
        points.clone().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], point| {
            [low.min(point[axis]), high.max(point[axis])]
        })
    });
    let extent = spans.iter().map(|[low, high]| high - low).fold(0.0, f64::max);
    let farthest = spans.iter().flatten().map(|end| end.abs()).fold(0.0, f64::max);
    extent > 0.0 && extent < 0.5 && 10.0 * extent < range && (1.0..=180.0).contains(&farthest)
}
