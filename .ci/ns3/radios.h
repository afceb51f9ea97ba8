// ns-3's IEEE 802.15.4 radios on one channel, in slots, with no MAC above them.

#pragma once

#include <ns3/constant-position-mobility-model.h>
#include <ns3/core-module.h>
#include <ns3/lr-wpan-error-model.h>
#include <ns3/lr-wpan-phy.h>
#include <ns3/lr-wpan-spectrum-value-helper.h>
#include <ns3/packet.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/single-model-spectrum-channel.h>
#include <ns3/spectrum-value.h>

#include <cmath>
#include <functional>
#include <vector>

using namespace ns3;

using Bytes = std::vector<uint8_t>;

// Times within a slot, in microseconds. A radio takes 192 to turn on, and at most 4,256 to send.
constexpr double SLOT = 10000, SENDING_STARTS = 1000, JITTER = 10, RADIO_OFF = 9000;

class Radios {
   public:
    using Receiver = std::function<void(uint32_t node, const Bytes&)>;

    // Each power moves by a normal draw of its own, whose deviation is `fading_db`.
    Radios(uint32_t count, double fading_db, Receiver receiver) : receiver(std::move(receiver)) {
        losses->SetDefaultLoss(OUT_OF_REACH_DB);
        if (fading_db > 0) {
            const auto normal = CreateObjectWithAttributes<NormalRandomVariable>("Variance", DoubleValue(fading_db * fading_db));
            losses->SetNext(CreateObjectWithAttributes<RandomPropagationLossModel>("Variable", PointerValue(normal)));
        }
        const auto air = CreateObject<SingleModelSpectrumChannel>();
        air->AddPropagationLossModel(losses);
        for (uint32_t node = 0; node < count; ++node) {
            const auto radio = radios.emplace_back(CreateObject<LrWpanPhy>());
            radio->SetMobility(CreateObject<ConstantPositionMobilityModel>());
            radio->SetChannel(air);
            radio->SetTxPowerSpectralDensity(sent);
            radio->SetNoisePowerSpectralDensity(noise);
            radio->SetErrorModel(CreateObject<LrWpanErrorModel>());
            radio->SetPdDataIndicationCallback(MakeBoundCallback(&Radios::Receive, this, node));
            air->AddRx(radio);
        }
    }

    // Sets the received power over the receiver's noise.
    void Connect(uint32_t from, uint32_t to, double snr_db) {
        const double loss = Decibels(sent) - Decibels(noise) - snr_db;
        losses->SetLoss(radios.at(from)->GetMobility(), radios.at(to)->GetMobility(), loss, false);
    }

    // Call this or the next at the start of a slot.
    void Listen(uint32_t node) { TurnOn(node, IEEE_802_15_4_PHY_RX_ON); }

    void Send(uint32_t node, const Bytes& bytes) {
        TurnOn(node, IEEE_802_15_4_PHY_TX_ON);
        const Time delay = NanoSeconds(1000 * (SENDING_STARTS + jitter->GetValue(0, JITTER)));
        Simulator::Schedule(delay, &LrWpanPhy::PdDataRequest, radios[node], bytes.size(), Create<Packet>(bytes.data(), bytes.size()));
    }

   private:
    static constexpr uint32_t CHANNEL = 11;
    static constexpr double OUT_OF_REACH_DB = 500;

    static double Decibels(Ptr<const SpectrumValue> density) {
        return 10 * std::log10(LrWpanSpectrumValueHelper::TotalAvgPower(density, CHANNEL));
    }

    static void Receive(Radios* self, uint32_t node, uint32_t, Ptr<Packet> packet, uint8_t) {
        Bytes bytes(packet->GetSize());
        packet->CopyData(bytes.data(), bytes.size());
        self->receiver(node, bytes);
    }

    void TurnOn(uint32_t node, LrWpanPhyEnumeration state) {
        radios.at(node)->PlmeSetTRXStateRequest(state);
        Simulator::Schedule(MicroSeconds(RADIO_OFF), &LrWpanPhy::PlmeSetTRXStateRequest, radios[node], IEEE_802_15_4_PHY_FORCE_TRX_OFF);
    }

    Receiver receiver;
    std::vector<Ptr<LrWpanPhy>> radios;
    Ptr<SpectrumValue> sent = LrWpanSpectrumValueHelper().CreateTxPowerSpectralDensity(0, CHANNEL);
    Ptr<SpectrumValue> noise = LrWpanSpectrumValueHelper().CreateNoisePowerSpectralDensity(CHANNEL);
    Ptr<MatrixPropagationLossModel> losses = CreateObject<MatrixPropagationLossModel>();
    Ptr<UniformRandomVariable> jitter = CreateObject<UniformRandomVariable>();
};
