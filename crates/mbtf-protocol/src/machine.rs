//! The state machine.

use crate::{Parameters, QueueClass};

/// What a holder with fewer than Delta packets does.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variant {
    /// The paper's rule: it sends nothing, so a lone packet waits for ever.
    #[default]
    Mbtf,
    /// It sends what it has.
    Eager,
}

/// What the holder starts now.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// This many packets, one each period. No arrival in the meantime could change that.
    Send(u64),
    /// The token, which lives for Delta slots.
    PassToken,
}

/// One decision of the protocol.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step {
    source: usize,
    action: Action,
    slots: u64,
}

impl Step {
    /// The source that acts.
    pub fn source(self) -> usize {
        self.source
    }

    /// What it does.
    pub fn action(self) -> Action {
        self.action
    }

    /// The slots until the next decision: at least 1, and `u64::MAX` if there are more than that.
    pub fn slots(self) -> u64 {
        self.slots
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    TokenArrived,
    SentBatch,
    SendingWhileBig,
}

/// The list of sources, the token's place in it, and how far the holder is in its round.
///
/// A holder that acts in slot t and sends k packets starts them at t, t + delta and so on, and the
/// token at t + k delta. The next holder acts Delta slots after that.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Protocol {
    parameters: Parameters,
    variant: Variant,
    list: Vec<usize>,
    place: usize,
    stage: Stage,
    rounds: u64,
    silent_rounds: u64,
    discoveries: u64,
}

impl Protocol {
    /// The start: sources listed in their order, and the token with source 0.
    pub fn new(parameters: Parameters, variant: Variant) -> Self {
        let list = (0..parameters.periods().len()).collect();
        let stage = Stage::TokenArrived;
        Self {
            parameters,
            variant,
            list,
            place: 0,
            stage,
            rounds: 0,
            silent_rounds: 0,
            discoveries: 0,
        }
    }

    /// The next step of the [`holder`](Self::holder), whose queue now has `queue` packets. Call it
    /// again [`Step::slots`] later.
    ///
    /// These are the rules of the paper's section on the dynamic protocol. A step takes constant time,
    /// but for a move to the front, which shifts the list.
    ///
    /// ```
    /// use mbtf_protocol::{Action, Parameters, Protocol, Variant};
    ///
    /// // Delta = 5 and n = 4, so 7 packets are small: the holder sends a batch and passes the token.
    /// let mut protocol = Protocol::new(Parameters::new(4, 5, vec![3, 3])?, Variant::Mbtf);
    /// assert_eq!(protocol.decide(7).action(), Action::Send(5));
    /// assert_eq!(protocol.decide(2).action(), Action::PassToken);
    /// assert_eq!(protocol.holder(), 1);
    /// # Ok::<(), mbtf_protocol::Error>(())
    /// ```
    pub fn decide(&mut self, queue: u64) -> Step {
        let (source, batch) = (self.holder(), self.parameters.schedule_length());
        let class = self.parameters.classify(queue);
        // The holder is still big before each of this many packets, whatever arrives.
        let while_big = queue.saturating_sub(self.parameters.big_queue() - 1);
        self.rounds += u64::from(self.stage == Stage::TokenArrived);
        let (packets, stage) = match (self.stage, class) {
            (Stage::TokenArrived, QueueClass::Big) => {
                self.move_to_front();
                (while_big.max(batch), Stage::SendingWhileBig)
            }
            (Stage::TokenArrived, QueueClass::Small) => (batch, Stage::SentBatch),
            (Stage::TokenArrived, _) if self.variant == Variant::Eager && queue > 0 => {
                (queue, Stage::SentBatch)
            }
            (Stage::SendingWhileBig, QueueClass::Big) => (while_big, Stage::SendingWhileBig),
            _ => return self.pass_token(),
        };
        self.stage = stage;
        let slots = packets.saturating_mul(self.parameters.periods()[source]);
        Step { source, action: Action::Send(packets), slots }
    }

    fn move_to_front(&mut self) {
        self.discoveries += 1;
        self.list[..=self.place].rotate_right(1);
        self.place = 0;
    }

    fn pass_token(&mut self) -> Step {
        let source = self.holder();
        self.silent_rounds += u64::from(self.stage == Stage::TokenArrived);
        self.stage = Stage::TokenArrived;
        self.place = (self.place + 1) % self.list.len();
        Step { source, action: Action::PassToken, slots: self.parameters.schedule_length() }
    }

    /// The constants.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The source that makes the next decision.
    pub fn holder(&self) -> usize {
        self.list[self.place]
    }

    /// Whether the holder was discovered in this round, and so sends on while it is big.
    pub fn holder_was_discovered(&self) -> bool {
        self.stage == Stage::SendingWhileBig
    }

    /// The sources in the order that the token visits them.
    pub fn list(&self) -> &[usize] {
        &self.list
    }

    /// How often a source has acted on receiving the token.
    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    /// The rounds in which no packet was sent.
    pub fn silent_rounds(&self) -> u64 {
        self.silent_rounds
    }

    /// The rounds that began with a big holder, whether or not it was at the front already.
    pub fn discoveries(&self) -> u64 {
        self.discoveries
    }
}
