// The chain in ns-3: UDP over IPv4 over point-to-point links.
// Arguments: duration (s), links, bandwidth (bit/s), delay (s), queue, rate (packets/s), size (bytes).
// Prints the packets delivered, their mean delay in ms, and the CPU seconds of the event loop.

#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/network-module.h>
#include <ns3/point-to-point-module.h>
#include <ns3/traffic-control-module.h>

#include <cstdio>
#include <cstring>
#include <ctime>
#include <vector>

using namespace ns3;

namespace {

constexpr int kHeaders = 8 + 20 + 2;  // UDP, IPv4 and PPP, so that `size` is what goes on the wire
double duration, delaySum = 0;
long delivered = 0;
std::vector<uint8_t> payload;

void Send(Ptr<Socket> socket, Ptr<ExponentialRandomVariable> gap) {
  double now = Simulator::Now().GetSeconds();
  if (now >= duration) return;
  std::memcpy(payload.data(), &now, sizeof now);
  socket->Send(Create<Packet>(payload.data(), payload.size()));
  Simulator::Schedule(Seconds(gap->GetValue()), &Send, socket, gap);
}

void Receive(Ptr<Socket> socket) {
  while (Ptr<Packet> packet = socket->Recv()) {
    double born;
    packet->CopyData(reinterpret_cast<uint8_t*>(&born), sizeof born);
    delaySum += Simulator::Now().GetSeconds() - born;
    delivered++;
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 8) return 2;
  duration = std::atof(argv[1]);
  int links = std::atoi(argv[2]);
  payload.resize(std::atoi(argv[7]) - kHeaders);

  NodeContainer nodes;
  nodes.Create(links + 1);
  InternetStackHelper().Install(nodes);
  PointToPointHelper wire;
  wire.SetDeviceAttribute("DataRate", DataRateValue(DataRate(uint64_t(std::atof(argv[3])))));
  wire.SetChannelAttribute("Delay", TimeValue(Seconds(std::atof(argv[4]))));
  wire.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue(std::string(argv[5]) + "p"));
  Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
  Ipv4Address target;
  for (int link = 0; link < links; link++) {
    NetDeviceContainer ends = wire.Install(nodes.Get(link), nodes.Get(link + 1));
    target = addresses.Assign(ends).GetAddress(1);
    TrafficControlHelper().Uninstall(ends);  // leave the drop-tail queue alone on the link
    addresses.NewNetwork();
  }
  Ipv4GlobalRoutingHelper::PopulateRoutingTables();

  Ptr<Socket> sink = Socket::CreateSocket(nodes.Get(links), UdpSocketFactory::GetTypeId());
  sink->Bind(InetSocketAddress(Ipv4Address::GetAny(), 9));
  sink->SetRecvCallback(MakeCallback(&Receive));
  Ptr<Socket> source = Socket::CreateSocket(nodes.Get(0), UdpSocketFactory::GetTypeId());
  source->Connect(InetSocketAddress(target, 9));
  auto gap = CreateObject<ExponentialRandomVariable>();
  gap->SetAttribute("Mean", DoubleValue(1 / std::atof(argv[6])));
  Simulator::Schedule(Seconds(0), &Send, source, gap);

  std::clock_t began = std::clock();
  Simulator::Run();
  std::printf("%ld %.6f %.6f\n", delivered, 1e3 * delaySum / delivered, double(std::clock() - began) / CLOCKS_PER_SEC);
  Simulator::Destroy();
}
