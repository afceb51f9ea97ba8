//! How much worse than any recorded moment a link may get, judged from the record itself.
//!
//! A search picks the links that did best, and some of those were only lucky. So each half of the record
//! stands in for the other's future: a link that falls below its worst moment in one half, by the share
//! f, counts as down for f² of that moment. Links of like quality pool their evidence.

use crate::air::odds::Odds;

/// The least mean chance of each class of links.
const CLASSES: [f32; 5] = [0.97, 0.9, 0.75, 0.5, 0.0];

/// A class with few links is taken to have this many more that never fell.
const PRIOR: f32 = 100.0;

fn mean(chances: &[f32]) -> f32 {
    chances.iter().sum::<f32>() / chances.len() as f32
}

fn class(chances: &[f32]) -> usize {
    CLASSES.iter().position(|&least| mean(chances) >= least).unwrap_or(CLASSES.len() - 1)
}

/// Gives each of `ways` its chance of being down for a whole packet, beyond what the record shows.
pub(super) fn assign(ways: &mut [Odds]) {
    let mut falls: [Vec<f32>; CLASSES.len()] = Default::default();
    for way in ways.iter() {
        let (early, late) = way.alone.split_at(way.alone.len() / 2);
        for (seen, unseen) in [(early, late), (late, early)] {
            let worst = seen.iter().copied().fold(1.0, f32::min);
            let fall =
                |&chance: &f32| if chance < worst { (1.0 - chance / worst).powi(2) } else { 0.0 };
            falls[class(seen)].extend(unseen.iter().map(fall));
        }
    }
    // No record shows that links never fail, so each class counts half a fall more than it had. And a worse
    // class is never the safer one.
    let (mut floor, half) = (0.0_f32, ways.first().map_or(1, |way| way.alone.len() / 2) as f32);
    let by_class = falls.map(|falls| {
        if !falls.is_empty() {
            floor = floor.max(
                (falls.iter().sum::<f32>() + 0.5 * half) / (falls.len() as f32 + PRIOR * half),
            );
        }
        floor
    });
    ways.iter_mut().for_each(|way| way.surprise = by_class[class(&way.alone)]);
}
