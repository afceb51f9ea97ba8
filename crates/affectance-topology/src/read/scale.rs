//! Turning gains, signal-to-noise ratios, losses and scores into received powers and delivery ratios.

use super::claim::{Claim, NO_SIGNAL_DBM, Void};
use super::{Notes, ReadOptions};

/// No path loss is less than this many dB, and few files list only links that lose more percent.
const LEAST_PATH_LOSS: f64 = 30.0;

/// Settles what is [unscaled](super::claim::Unscaled) in `claims`, which are all of one file's that have any.
pub(super) fn settle(claims: &mut [&mut Claim], options: &ReadOptions, notes: &mut Notes) {
    for claim in claims.iter_mut() {
        let from_gain = claim.unscaled.gain_db.map(|gain| options.sent_dbm() + gain);
        let from_snr = claim.unscaled.snr_db.map(|snr| options.assumed_noise_dbm() + snr);
        claim.found.dbm =
            claim.found.dbm.or(from_gain.or(from_snr).filter(|&dbm| dbm > NO_SIGNAL_DBM));
    }
    settle_losses(claims, notes);
    settle_scores(claims, notes);
}

fn rate(claim: &mut Claim, ratio: f64) {
    (claim.found.ratio, claim.found.is_share) = (Some(ratio), true);
}

fn settle_losses(claims: &mut [&mut Claim], notes: &mut Notes) {
    let losses =
        || claims.iter().filter_map(|claim| claim.unscaled.loss).filter(|&loss| loss > 0.0);
    let most = losses().fold(0.0, f64::max);
    let may_be_decibels = claims.iter().any(|claim| claim.unscaled.may_be_decibels);
    if may_be_decibels
        && most > 1.0
        && (most > 100.0 || losses().all(|loss| loss >= LEAST_PATH_LOSS))
    {
        return notes.warn(
            "the links' \"loss\" may be in dB or in percent, so it was ignored: call it path_loss or loss_percent",
        );
    }
    let whole = if most > 1.0 { 100.0 } else { 1.0 };
    if most > 1.0 {
        notes.say("the links' loss taken as percent of packets");
    }
    for claim in claims {
        if let Some(loss) = claim.unscaled.loss {
            rate(claim, 1.0 - loss / whole);
        }
    }
}

/// Scores from 0 to 1 are delivery ratios. On any other scale, only a 0 says something for certain.
fn settle_scores(claims: &mut [&mut Claim], notes: &mut Notes) {
    let scores = || claims.iter().filter_map(|claim| claim.unscaled.quality);
    if scores().next().is_none() {
        return;
    }
    let are_shares = scores().all(|score| (0.0..=1.0).contains(&score))
        && scores().any(|score| score.fract() > 0.0);
    notes.say(if are_shares {
        "the links' quality taken as their delivery ratio"
    } else {
        "lqi or quality is no delivery ratio, and is ignored unless it is 0"
    });
    for claim in claims.iter_mut().filter(|claim| claim.found.ratio.is_none()) {
        match claim.unscaled.quality {
            Some(score) if are_shares => rate(claim, score),
            // Beside a received power, 0 is a score that the radio did not fill in.
            Some(0.0) if claim.found.dbm.is_none() => claim.void = Some(Void::Down),
            _ => {}
        }
    }
}
