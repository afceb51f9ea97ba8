// Plays a pipeline's node table on ns-3's IEEE 802.15.4 radio, with no MAC above it.
//
// Standard input, with nodes numbered from 0:
//   NODES SOURCE PERIOD PACKETS
//   snr FROM TO DECIBELS    the received power over the receiver's noise
//   send NODE SLOT
//   listen NODE SLOT PEER
// Standard output: the packets that reached every node.

#include <ns3/constant-position-mobility-model.h>
#include <ns3/core-module.h>
#include <ns3/lr-wpan-error-model.h>
#include <ns3/lr-wpan-phy.h>
#include <ns3/lr-wpan-spectrum-value-helper.h>
#include <ns3/packet.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/single-model-spectrum-channel.h>
#include <ns3/spectrum-value.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>
#include <set>
#include <vector>

using namespace ns3;

namespace {

constexpr uint32_t CHANNEL = 11;
// Times within a slot, in microseconds. A radio takes 192 to turn on, and a frame 1,800.
constexpr double SLOT = 10000, FRAME_START = 1000, JITTER = 10, RADIO_OFF = 9000;

// Sender and packet number, then padding up to a usual length.
using Payload = std::array<uint32_t, 12>;

struct Mote {
    Ptr<LrWpanPhy> radio = CreateObject<LrWpanPhy>();
    Ptr<MobilityModel> place = CreateObject<ConstantPositionMobilityModel>();
    std::set<uint32_t> packets;
    // Whom its table names in this slot. It ignores other frames.
    std::set<uint32_t> peers;

    void Receive(uint32_t, Ptr<Packet> frame, uint8_t) {
        Payload payload;
        frame->CopyData(reinterpret_cast<uint8_t*>(payload.data()), sizeof payload);
        if (peers.count(payload[0])) packets.insert(payload[1]);
    }

    void Listen(uint32_t peer) {
        if (peers.empty()) TurnOn(IEEE_802_15_4_PHY_RX_ON);
        peers.insert(peer);
    }

    // A node that missed the packet stays silent.
    void Send(uint32_t name, uint32_t packet, double jitter) {
        if (!packets.count(packet)) return;
        TurnOn(IEEE_802_15_4_PHY_TX_ON);
        const Payload payload{name, packet};
        const auto frame = Create<Packet>(reinterpret_cast<const uint8_t*>(payload.data()), sizeof payload);
        Simulator::Schedule(NanoSeconds(1000 * (FRAME_START + jitter)), &LrWpanPhy::PdDataRequest, radio,
                            frame->GetSize(), frame);
    }

    void TurnOn(LrWpanPhyEnumeration state) {
        radio->PlmeSetTRXStateRequest(state);
        Simulator::Schedule(MicroSeconds(RADIO_OFF), &Mote::TurnOff, this);
    }

    void TurnOff() {
        radio->PlmeSetTRXStateRequest(IEEE_802_15_4_PHY_FORCE_TRX_OFF);
        peers.clear();
    }
};

double Decibels(Ptr<const SpectrumValue> density) {
    return 10 * std::log10(LrWpanSpectrumValueHelper::TotalAvgPower(density, CHANNEL));
}

}  // namespace

int main() {
    uint32_t count, source, period, packets;
    if (!(std::cin >> count >> source >> period >> packets)) return 2;

    LrWpanSpectrumValueHelper spectrum;
    const auto sent = spectrum.CreateTxPowerSpectralDensity(0, CHANNEL);
    const auto noise = spectrum.CreateNoisePowerSpectralDensity(CHANNEL);
    const auto losses = CreateObject<MatrixPropagationLossModel>();
    losses->SetDefaultLoss(500);
    const auto air = CreateObject<SingleModelSpectrumChannel>();
    air->AddPropagationLossModel(losses);

    std::vector<Mote> motes(count);
    for (Mote& mote : motes) {
        mote.radio->SetMobility(mote.place);
        mote.radio->SetChannel(air);
        mote.radio->SetTxPowerSpectralDensity(sent);
        mote.radio->SetNoisePowerSpectralDensity(noise);
        mote.radio->SetErrorModel(CreateObject<LrWpanErrorModel>());
        mote.radio->SetPdDataIndicationCallback(MakeCallback(&Mote::Receive, &mote));
        air->AddRx(mote.radio);
    }
    for (uint32_t packet = 0; packet < packets; ++packet) motes.at(source).packets.insert(packet);

    const auto jitter = CreateObject<UniformRandomVariable>();
    std::string row;
    for (uint32_t node, other; std::cin >> row >> node >> other;) {
        Mote& mote = motes.at(node);
        if (row == "snr") {
            double snr;
            std::cin >> snr;
            losses->SetLoss(mote.place, motes.at(other).place, Decibels(sent) - Decibels(noise) - snr, false);
            continue;
        }
        uint32_t peer = 0;
        if (row == "listen") std::cin >> peer;
        for (uint32_t packet = 0; packet < packets; ++packet) {
            const Time start = MicroSeconds(SLOT * (other + packet * period));
            if (row == "listen") {
                Simulator::Schedule(start, &Mote::Listen, &mote, peer);
            } else {
                Simulator::Schedule(start, &Mote::Send, &mote, node, packet, jitter->GetValue(0, JITTER));
            }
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
