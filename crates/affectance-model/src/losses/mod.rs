//! Links that lose transmissions: by their delivery ratios, as a trace recorded it, or through fading.

mod channel;
mod fading;
mod luck;
mod playback;
mod ratios;
mod trace;

pub use channel::LossyChannel;
pub use fading::Fading;
pub use luck::Luck;
pub use playback::{Attempt, Playback, wilson_interval};
pub use ratios::DeliveryRatios;
pub use trace::{Burst, Trace};

use crate::{Error, Graph, Group, Link};

/// A channel on which reception is a matter of chance.
///
/// All chance comes in as [`Luck`], so an implementation has no state, and the same seed gives the same
/// result on any number of threads.
///
/// ```
/// use affectance_model::{Graph, Group, Link, Losses, Luck, Network};
///
/// /// A microwave oven runs for a fifth of the time, and then takes every other transmission.
/// struct Oven(Network);
///
/// impl Losses for Oven {
///     fn graph(&self) -> &Graph {
///         self.0.graph()
///     }
///
///     fn delivers(&self, link: Link, senders: &dyn Group, luck: Luck) -> bool {
///         self.0.hears(link, &senders) && (luck.moment() >= 0.2 || luck.of_pair(link) < 0.5)
///     }
/// }
/// ```
pub trait Losses: Send + Sync {
    /// The network's nodes, with a link for each pair that a transmission can ever cross.
    fn graph(&self) -> &Graph;

    /// Whether a transmission crosses `link` in a slot that has this `luck`, while `senders` are on the air.
    /// The link is one of [`graph`](Self::graph); its sender is among `senders`, and its receiver is not.
    fn delivers(&self, link: Link, senders: &dyn Group, luck: Luck) -> bool;

    /// The exact chance that a transmission crosses `link` at `moment` while nobody else sends, as a mean over
    /// the channels. With `None`, the default, the compiler estimates it by drawing.
    fn chance_alone(&self, link: Link, moment: f64) -> Option<f64> {
        let _ = (link, moment);
        None
    }

    /// The exact chance that a transmission crosses `link` while `senders` are on the air, if that is independent of
    /// the time and of every other reception. With an answer for every link, the compiler plays 64 packets at once.
    fn independent_chance(&self, link: Link, senders: &dyn Group) -> Option<f64> {
        let _ = (link, senders);
        None
    }

    /// Whether a loss can outlast a slot, which is so if [`delivers`](Self::delivers) looks at
    /// [`Luck::moment`]. Saying no where it does not makes compiling quicker.
    fn lasts(&self) -> bool {
        true
    }

    /// Whether these losses are a record of the past, with moments in order of time. The compiler then
    /// also plans for links to change as much as they did within the record.
    fn is_record(&self) -> bool {
        false
    }

    /// The trace, if these losses are exactly one. Its slots have times and channels, and are quick to resolve.
    #[doc(hidden)]
    fn as_trace(&self) -> Option<&Trace> {
        None
    }

    /// Checks that these losses are for the nodes of `graph`.
    ///
    /// # Errors
    /// [`Error::Mismatch`].
    fn check_nodes(&self, graph: &Graph) -> Result<(), Error> {
        let own = self.graph();
        if own.node_count() == graph.node_count()
            && own.nodes().all(|node| own.name(node) == graph.name(node))
        {
            return Ok(());
        }
        Err(Error::Mismatch("the losses are of another graph: they have other nodes"))
    }
}
