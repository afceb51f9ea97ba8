// Runs the library of affectance-node on ns-3's radios, over the plan in affectance-plan.h.
//
// Standard input, with nodes numbered from 0:
//   SLOTS DRAIN RATE FADING_DB
//   snr FROM TO DECIBELS    the received power over the least that is heard
// In each of the first SLOTS slots, a random source gets a packet with the chance RATE. DRAIN more slots follow.
// Standard output: the packets that were injected, those at every node after SLOTS, and those at the end.

#include <algorithm>
#include <cstring>
#include <deque>
#include <iostream>
#include <set>

#include "affectance-node.h"
#include "affectance-plan.h"
#include "radios.h"

namespace {

// What Contiki-NG would put around our bytes. It takes its time on the air, and its share of bit errors.
constexpr size_t MAC_BYTES = 17;

struct Mote {
    uint64_t memory[AFFECTANCE_NODE_OWN_WORDS + AFFECTANCE_MEMORY_WORDS];
    AffectanceNode* node;
    std::deque<uint32_t> waiting;
    std::set<uint32_t> packets;
};

// A packet's number, and then bytes that follow from it.
Bytes Payload(uint32_t packet) {
    Bytes payload(AFFECTANCE_PAYLOAD_BYTES);
    for (size_t place = 0; place < payload.size(); ++place) payload[place] = (packet + 1) * (place + 1) % 251;
    std::memcpy(payload.data(), &packet, sizeof packet);
    return payload;
}

// ns-3's radio has no sharp threshold. This gives the ratio to the noise at which half of the messages arrive.
double ThresholdDb() {
    const auto errors = CreateObject<LrWpanErrorModel>();
    double ratio_db = -10;
    while (errors->GetChunkSuccessRate(std::pow(10, ratio_db / 10), 8 * (MAC_BYTES + AFFECTANCE_PAYLOAD_BYTES)) < 0.5) ratio_db += 0.01;
    return ratio_db;
}

void Note(const AffectanceEvent* event, void* mote) {
    NS_ABORT_MSG_IF(event->kind != AFFECTANCE_KIND_PACKET, "a node has missed packets");
    uint32_t packet;
    std::memcpy(&packet, event->payload, sizeof packet);
    NS_ABORT_MSG_IF(Bytes(event->payload, event->payload + event->length) != Payload(packet), "a packet is damaged");
    NS_ABORT_MSG_IF(!static_cast<Mote*>(mote)->packets.insert(packet).second, "a packet came twice");
}

void Act(Mote& mote, uint32_t place, uint64_t slot, Radios& radios) {
    while (!mote.waiting.empty()) {
        const Bytes payload = Payload(mote.waiting.front());
        if (affectance_node_broadcast(mote.node, slot, payload.data(), payload.size()) != AFFECTANCE_STATUS_OK) break;
        mote.packets.insert(mote.waiting.front());
        mote.waiting.pop_front();
    }
    AffectanceAction action;
    NS_ABORT_IF(affectance_node_act(mote.node, slot, &action) != AFFECTANCE_STATUS_OK);
    if (action.radio == AFFECTANCE_RADIO_LISTEN) radios.Listen(place);
    if (action.radio == AFFECTANCE_RADIO_SEND) {
        Bytes message(action.message, action.message + action.length);
        message.resize(action.length + MAC_BYTES);
        radios.Send(place, message);
    }
}

}  // namespace

int main() {
    uint64_t slots, drain, slot = 0;
    double rate, fading_db;
    if (!(std::cin >> slots >> drain >> rate >> fading_db)) return 2;

    std::vector<Mote> motes(AFFECTANCE_MOTES);
    for (uint32_t place = 0; place < motes.size(); ++place) {
        const affectance_mote& planned = *affectance_mote_at(place);
        const AffectanceRole role{planned.role, planned.role_count, planned.chances, planned.chance_count};
        Mote& mote = motes[place];
        NS_ABORT_IF(affectance_node_start(role, 0, mote.memory, std::size(mote.memory), &mote.node) != AFFECTANCE_STATUS_OK);
    }
    Radios radios(motes.size(), fading_db, [&](uint32_t place, const Bytes& message) {
        affectance_node_receive(motes[place].node, slot, message.data(), message.size() - MAC_BYTES, Note, &motes[place]);
    });
    std::string row;
    uint32_t from, to;
    const double threshold_db = ThresholdDb();
    for (double snr_db; std::cin >> row >> from >> to >> snr_db;) radios.Connect(from, to, snr_db + threshold_db);
    if (!std::cin.eof()) return 2;

    uint32_t injected = 0, in_time = 0;
    const auto complete = [&] {
        uint32_t count = 0;
        for (uint32_t packet = 0; packet < injected; ++packet) {
            count += std::all_of(motes.begin(), motes.end(), [&](const Mote& mote) { return mote.packets.count(packet); });
        }
        return count;
    };
    const auto chance = CreateObject<UniformRandomVariable>();
    for (; slot < slots + drain; ++slot) {
        if (slot < slots && chance->GetValue() < rate) {
            motes[affectance_sources[chance->GetInteger(0, AFFECTANCE_SOURCES - 1)]].waiting.push_back(injected++);
        }
        for (uint32_t place = 0; place < motes.size(); ++place) Act(motes[place], place, slot, radios);
        Simulator::Stop(MicroSeconds(SLOT));
        Simulator::Run();
        if (slot + 1 == slots) in_time = complete();
    }
    std::cout << injected << " " << in_time << " " << complete() << "\n";
    Simulator::Destroy();
}
