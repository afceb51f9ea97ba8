// Plays a pipeline's node table on ns-3's radios.
//
// Standard input, with nodes numbered from 0:
//   NODES SOURCE PERIOD PACKETS
//   snr FROM TO DECIBELS    the received power over the receiver's noise
//   send NODE SLOT
//   listen NODE SLOT PEER
// Standard output: the packets that reached every node.

#include <algorithm>
#include <cstring>
#include <iostream>
#include <set>

#include "radios.h"

namespace {

constexpr size_t MESSAGE_BYTES = 48;

// The start of a message. The rest is padding.
struct Label {
    uint32_t sender, packet;
};

struct Mote {
    std::set<uint32_t> packets;
    // Whom its table names in this slot. It ignores all others.
    std::set<uint32_t> peers;
};

}  // namespace

int main() {
    uint32_t count, source, period, packets;
    if (!(std::cin >> count >> source >> period >> packets)) return 2;

    std::vector<Mote> motes(count);
    for (uint32_t packet = 0; packet < packets; ++packet) motes.at(source).packets.insert(packet);
    Radios radios(count, 0, [&](uint32_t node, const Bytes& message) {
        Label label;
        std::memcpy(&label, message.data(), sizeof label);
        if (motes[node].peers.count(label.sender)) motes[node].packets.insert(label.packet);
    });
    const auto listen = [&](uint32_t node, uint32_t peer) {
        if (motes.at(node).peers.empty()) radios.Listen(node);
        motes[node].peers.insert(peer);
        Simulator::Schedule(MicroSeconds(RADIO_OFF), [&motes, node] { motes[node].peers.clear(); });
    };
    // A node that missed the packet stays silent.
    const auto send = [&](Label label) {
        Bytes message(MESSAGE_BYTES);
        std::memcpy(message.data(), &label, sizeof label);
        if (motes.at(label.sender).packets.count(label.packet)) radios.Send(label.sender, message);
    };

    std::string row;
    for (uint32_t node, other; std::cin >> row >> node >> other;) {
        if (double snr_db; row == "snr" && std::cin >> snr_db) {
            radios.Connect(node, other, snr_db);
            continue;
        }
        uint32_t peer = 0;
        const bool listens = row == "listen" && std::cin >> peer;
        for (uint32_t packet = 0; packet < packets; ++packet) {
            Simulator::Schedule(MicroSeconds(SLOT * (other + packet * period)),
                                [=] { listens ? listen(node, peer) : send({node, packet}); });
        }
    }
    if (!std::cin.eof()) return 2;
    Simulator::Run();

    uint32_t complete = 0;
    for (uint32_t packet = 0; packet < packets; ++packet) {
        complete += std::all_of(motes.begin(), motes.end(), [&](const Mote& mote) { return mote.packets.count(packet); });
    }
    std::cout << complete << "\n";
    Simulator::Destroy();
}
