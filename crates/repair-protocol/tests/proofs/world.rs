//! A network of nodes that take turns, with applications that check all that they are told.

use std::collections::{HashMap, HashSet, VecDeque};

use repair_protocol::wire::{MOST_BYTES, MOST_HEADER, Message};
use repair_protocol::{Action, Cell, Error, Event, LANES, Neighbor, Node, PacketId, Role};

/// Node i sends in phase i. The first links, up to one fewer than the nodes, are between partners.
#[derive(Clone)]
pub struct Plan {
    pub sources: Vec<usize>,
    pub window: u8,
    neighbors: Vec<Vec<Neighbor>>,
    cells: Vec<Vec<Cell>>,
    chances: Vec<Vec<[u8; LANES]>>,
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let numbers = |row: &Vec<Neighbor>| row.iter().map(|other| other.node()).collect();
        let neighbors: Vec<Vec<u16>> = self.neighbors.iter().map(numbers).collect();
        write!(f, "neighbours {neighbors:?}, sources {:?}, window {}", self.sources, self.window)
    }
}

pub const PAYLOAD_BYTES: u8 = 20;

impl Plan {
    pub fn new(count: usize, links: &[(usize, usize)], sources: &[usize], window: u8) -> Self {
        let are_linked = |one, other| {
            links.iter().position(|&link| link == (one, other) || link == (other, one))
        };
        let around = |node| {
            (0..count).filter(move |&other| other != node && are_linked(node, other).is_some())
        };
        let senders = |node| {
            (0..count).filter(move |&other| other == node || are_linked(node, other).is_some())
        };
        let chances = |node| {
            let row = move |sender| {
                let mut row = vec![[0; LANES]; around(node).count().div_ceil(LANES)];
                for (chance, other) in row.as_flattened_mut().iter_mut().zip(around(node)) {
                    *chance = if other != sender && are_linked(sender, other).is_some() {
                        230
                    } else {
                        0
                    };
                }
                row
            };
            senders(node).flat_map(row).collect()
        };
        let neighbor =
            |node, other| Neighbor::new(other as u16, are_linked(node, other) < Some(count - 1));
        Self {
            sources: sources.to_vec(),
            window,
            neighbors: (0..count)
                .map(|node| around(node).map(|other| neighbor(node, other)).collect())
                .collect(),
            cells: (0..count)
                .map(|node| {
                    senders(node).map(|sender| Cell::new(sender as u16, sender as u16)).collect()
                })
                .collect(),
            chances: (0..count).map(chances).collect(),
        }
    }

    pub fn path(count: usize, sources: &[usize], window: u8) -> Self {
        Self::new(
            count,
            &(1..count).map(|node| (node - 1, node)).collect::<Vec<_>>(),
            sources,
            window,
        )
    }

    /// Nobody ever lapses.
    pub fn patient(mut self) -> Self {
        self.neighbors
            .iter_mut()
            .flatten()
            .for_each(|other| *other = other.with_patience(u16::MAX));
        self
    }

    pub fn count(&self) -> usize {
        self.cells.len()
    }

    pub fn roles(&self) -> Vec<Role<'_>> {
        let role = |node: usize| {
            let mut role = Role::new(node as u16, self.sources.len() as u16, self.count() as u16);
            role.source =
                self.sources.iter().position(|&source| source == node).map(|place| place as u16);
            (role.window, role.payload_bytes) = (self.window, PAYLOAD_BYTES);
            (role.neighbors, role.cells, role.chances) =
                (&self.neighbors[node], &self.cells[node], &self.chances[node]);
            role
        };
        (0..self.count()).map(role).collect()
    }

    /// Enough for each node, and for `restarts` more.
    pub fn memory(&self, restarts: usize) -> Vec<u64> {
        vec![0; (self.count() + restarts) * self.words()]
    }

    fn words(&self) -> usize {
        self.roles().iter().map(Role::memory_words).max().unwrap()
    }
}

/// What one application has been told since its node started.
#[derive(Default)]
pub struct Application {
    queue: VecDeque<usize>,
    /// Packets go by their number in the world.
    pub has: HashSet<usize>,
    pub missed: Vec<(PacketId, u32)>,
    pub restarts: Vec<PacketId>,
}

impl Application {
    pub fn knows_it_missed(&self, id: PacketId) -> bool {
        self.missed.iter().any(|&(first, count)| {
            (first.source(), first.boot()) == (id.source(), id.boot())
                && id.count().wrapping_sub(first.count()) % (1 << 24) < count
        })
    }
}

pub struct World<'a> {
    roles: Vec<Role<'a>>,
    spare: std::slice::ChunksMut<'a, u64>,
    pub nodes: Vec<Node<'a>>,
    pub applications: Vec<Application>,
    /// The id that each packet got, once its source has taken it.
    pub ids: HashMap<usize, PacketId>,
    pub packets: usize,
    pub slot: u64,
    pub transmissions: u64,
    pub situations: HashSet<&'static str>,
}

/// The packet's number, and then a filler whose length varies.
fn payload(packet: usize) -> Vec<u8> {
    let filler =
        (0..packet * 7 % (usize::from(PAYLOAD_BYTES) - 3)).map(|place| (packet * 31 + place) as u8);
    (packet as u32).to_le_bytes().into_iter().chain(filler).collect()
}

impl<'a> World<'a> {
    pub fn new(plan: &'a Plan, memory: &'a mut [u64]) -> Self {
        let (roles, mut spare) = (plan.roles(), memory.chunks_mut(plan.words()));
        Self {
            nodes: roles
                .iter()
                .map(|&role| Node::new(role, 0, spare.next().unwrap()).unwrap())
                .collect(),
            applications: roles.iter().map(|_| Application::default()).collect(),
            roles,
            spare,
            ids: HashMap::new(),
            packets: 0,
            slot: 0,
            transmissions: 0,
            situations: HashSet::new(),
        }
    }

    pub fn restart(&mut self, node: usize, boot: u8) {
        self.nodes[node] = Node::new(self.roles[node], boot, self.spare.next().unwrap()).unwrap();
        self.applications[node] = Application::default();
    }

    pub fn inject(&mut self, source: usize, count: usize) {
        self.applications[source].queue.extend(self.packets..self.packets + count);
        self.packets += count;
    }

    /// Whether `node` has every packet from `first` on.
    pub fn has_all(&self, node: usize, first: usize) -> bool {
        let has = &self.applications[node].has;
        has.len() >= self.packets - first
            && (first..self.packets).all(|packet| has.contains(&packet))
    }

    pub fn is_complete(&self) -> bool {
        self.applications.iter().all(|application| application.has.len() == self.packets)
    }

    fn note(&mut self, situation: &'static str, occurs: bool) {
        self.situations.extend(occurs.then_some(situation));
    }

    fn offer(&mut self, node: usize) {
        while let Some(&packet) = self.applications[node].queue.front() {
            match self.nodes[node].broadcast(self.slot, &payload(packet)) {
                Ok(id) => {
                    self.applications[node].queue.pop_front();
                    self.applications[node].has.insert(packet);
                    self.ids.insert(packet, id);
                }
                Err(refusal) => {
                    assert_eq!(refusal, Error::Busy);
                    return self.note("a busy source", true);
                }
            }
        }
    }

    fn hear(&mut self, node: usize, bytes: &[u8]) {
        let (application, mut arrived) = (&mut self.applications[node], None);
        let told = self.nodes[node].receive(self.slot, bytes, |event| match event {
            Event::Packet(id, got) => {
                let packet = u32::from_le_bytes(*got.first_chunk().unwrap()) as usize;
                assert_eq!(got, payload(packet), "a packet is intact");
                assert!(application.has.insert(packet), "packet {packet} comes to {node} once");
                assert!(!application.knows_it_missed(id), "a missed packet never comes");
                arrived = Some((id, packet));
            }
            Event::Missed(id, count) => application.missed.push((id, count)),
            Event::Restarted(id) => application.restarts.push(id),
            other => panic!("{other:?}"),
        });
        told.unwrap();
        let packets = Message::parse(bytes).unwrap().packets().len();
        if let Some((id, packet)) = arrived {
            assert_eq!(id.source(), self.ids[&packet].source());
            self.note("a packet from an XOR", packets > 1);
        }
        self.note("a packet that brings nothing", arrived.is_none() && packets > 0);
    }

    /// Plays one slot. `arrives` is asked for each sender and listener.
    pub fn step(&mut self, arrives: &mut impl FnMut(usize, usize) -> bool) {
        let (mut buffer, mut sent, mut listeners) = ([0; MOST_BYTES], None, Vec::new());
        for node in 0..self.nodes.len() {
            self.offer(node);
            match self.nodes[node].act(self.slot, &mut buffer) {
                Action::Send(length) => assert!(sent.replace((node, length)).is_none()),
                Action::Listen => listeners.push(node),
                _ => {}
            }
        }
        if let Some((sender, length)) = sent {
            let message = Message::parse(&buffer[..length]).unwrap();
            assert!(length - message.payload().len() <= MOST_HEADER);
            self.transmissions += 1;
            self.note("a question", message.asked().is_some());
            self.note(
                "a question with a packet",
                message.asked().is_some() && !message.packets().is_empty(),
            );
            self.note("a summary alone", message.packets().is_empty());
            self.note("a gap", message.entries().iter().any(|entry| entry.later() != 0));
            for listener in listeners.into_iter().filter(|&listener| arrives(sender, listener)) {
                self.hear(listener, &buffer[..length]);
            }
        }
        self.slot += 1;
    }

    pub fn run(&mut self, periods: u64, mut arrives: impl FnMut(usize, usize) -> bool) {
        (0..periods * self.nodes.len() as u64).for_each(|_| self.step(&mut arrives));
    }

    /// Runs until `is_done`, for at most `periods`, and says whether it is.
    pub fn run_until(
        &mut self,
        periods: u64,
        mut arrives: impl FnMut(usize, usize) -> bool,
        is_done: impl Fn(&Self) -> bool,
    ) -> bool {
        (0..periods).any(|_| {
            self.run(1, &mut arrives);
            is_done(self)
        })
    }
}

pub fn always(_: usize, _: usize) -> bool {
    true
}
