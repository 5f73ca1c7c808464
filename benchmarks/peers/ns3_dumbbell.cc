// A dumbbell in ns-3: bulk TCP flows, each between its own two hosts, across one bottleneck.
// Arguments: duration (s), flows, reno or cubic, the bottleneck's bandwidth (bit/s), delay (s), queue (packets)
// and loss, and the access links' bandwidth and delay.
// Prints the total goodput in Mbps, and the CPU seconds of the event loop.

#include <ns3/applications-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/network-module.h>
#include <ns3/point-to-point-module.h>
#include <ns3/traffic-control-module.h>

#include <cstdio>
#include <ctime>

using namespace ns3;

namespace {

struct Wire {
  NetDeviceContainer devices;
  Ipv4Address far;
};

Wire Join(Ptr<Node> near, Ptr<Node> far, const char* bandwidth, const char* delay, std::string queue) {
  static Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
  PointToPointHelper wire;
  wire.SetDeviceAttribute("DataRate", DataRateValue(DataRate(uint64_t(std::atof(bandwidth)))));
  wire.SetChannelAttribute("Delay", TimeValue(Seconds(std::atof(delay))));
  wire.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue(queue + "p"));
  NetDeviceContainer ends = wire.Install(near, far);
  Ipv4Address address = addresses.Assign(ends).GetAddress(1);
  TrafficControlHelper().Uninstall(ends);  // leave the drop-tail queue alone on the link
  addresses.NewNetwork();
  return {ends, address};
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 10) return 2;
  double duration = std::atof(argv[1]);
  int flows = std::atoi(argv[2]);
  bool cubic = std::string(argv[3]) == "cubic";
  Config::SetDefault("ns3::TcpL4Protocol::SocketType", StringValue(cubic ? "ns3::TcpCubic" : "ns3::TcpLinuxReno"));
  Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(1448));
  Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(1 << 22));
  Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(1 << 22));
  Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(MilliSeconds(200)));

  NodeContainer routers(2), senders(flows), receivers(flows);
  InternetStackHelper().InstallAll();
  Wire bottleneck = Join(routers.Get(0), routers.Get(1), argv[4], argv[5], argv[6]);
  auto loss = CreateObject<RateErrorModel>();
  loss->SetUnit(RateErrorModel::ERROR_UNIT_PACKET);
  loss->SetRate(std::atof(argv[7]));
  bottleneck.devices.Get(1)->SetAttribute("ReceiveErrorModel", PointerValue(loss));

  ApplicationContainer sinks;
  for (int flow = 0; flow < flows; flow++) {
    Join(senders.Get(flow), routers.Get(0), argv[8], argv[9], "10000");
    InetSocketAddress target(Join(routers.Get(1), receivers.Get(flow), argv[8], argv[9], "10000").far, 9);
    sinks.Add(PacketSinkHelper("ns3::TcpSocketFactory", target).Install(receivers.Get(flow)));
    BulkSendHelper sender("ns3::TcpSocketFactory", target);
    sender.SetAttribute("SendSize", UintegerValue(16 * 1448));
    sender.Install(senders.Get(flow));
  }
  Ipv4GlobalRoutingHelper::PopulateRoutingTables();

  Simulator::Stop(Seconds(duration));
  std::clock_t began = std::clock();
  Simulator::Run();
  double spent = double(std::clock() - began) / CLOCKS_PER_SEC, bytes = 0;
  for (int flow = 0; flow < flows; flow++) bytes += DynamicCast<PacketSink>(sinks.Get(flow))->GetTotalRx();
  std::printf("%.6f %.6f\n", 8e-6 * bytes / duration, spent);
  Simulator::Destroy();
}
