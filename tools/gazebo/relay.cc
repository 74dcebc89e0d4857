// The Gazebo half of the relay: a system that joins Gazebo's topics to a socket, as lines of text.
//
// It writes  TOPIC JSON              each message of a topic in <forward>
//            /clock JSON             the time, once in each <clock_period>
// It reads   TOPIC SPEED TURN_RATE   a velocity, which it publishes on that topic of <drive>
//            until SECONDS           the time up to which Gazebo may run

#include <unistd.h>

#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>

#include <google/protobuf/util/json_util.h>
#include <gz/msgs/time.pb.h>
#include <gz/msgs/twist.pb.h>
#include <gz/msgs/Utility.hh>
#include <gz/plugin/Register.hh>
#include <gz/sim/System.hh>
#include <gz/transport/Node.hh>

namespace shopfleet {

using Duration = std::chrono::steady_clock::duration;

Duration FromSeconds(double seconds) {
  return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

class Relay : public gz::sim::System,
              public gz::sim::ISystemConfigure,
              public gz::sim::ISystemPreUpdate,
              public gz::sim::ISystemReset {
 public:
  void Configure(const gz::sim::Entity &, const std::shared_ptr<const sdf::Element> &settings,
                 gz::sim::EntityComponentManager &, gz::sim::EventManager &) override {
    const int socket = settings->Get<int>("socket");
    in = fdopen(socket, "r");
    out = fdopen(dup(socket), "w");
    clockPeriod = FromSeconds(settings->Get<double>("clock_period"));
    for (auto item = settings->FindElement("drive"); item; item = item->GetNextElement("drive")) {
      const auto topic = item->Get<std::string>();
      drives[topic] = node.Advertise<gz::msgs::Twist>(topic);
    }
    for (auto item = settings->FindElement("forward"); item;
         item = item->GetNextElement("forward")) {
      const auto topic = item->Get<std::string>();
      Forward(topic, topic);
    }
    // The time goes through Gazebo's queue too, so that it never overtakes a reading.
    clock = node.Advertise<gz::msgs::Time>("/relay/clock");
    Forward("/relay/clock", "/clock");
    std::thread([this] { Read(); }).detach();
  }

  void PreUpdate(const gz::sim::UpdateInfo &info, gz::sim::EntityComponentManager &) override {
    if (info.paused) return;
    const Duration now = info.simTime - info.dt;
    if (now % clockPeriod < info.dt) clock.Publish(gz::msgs::Convert(now));
    std::unique_lock lock(mutex);
    released.wait(lock, [&] { return info.simTime <= until; });
  }

  // Without this, the window's reset button would destroy the relay under its own thread.
  void Reset(const gz::sim::UpdateInfo &, gz::sim::EntityComponentManager &) override {}

 private:
  void Forward(const std::string &topic, const std::string &label) {
    std::function<void(const google::protobuf::Message &)> write = [this, label](auto &message) {
      std::string json;
      if (!google::protobuf::util::MessageToJsonString(message, &json).ok()) return;
      std::fprintf(out, "%s %s\n", label.c_str(), json.c_str());
      std::fflush(out);
    };
    node.Subscribe(topic, write);
  }

  void Read() {
    char word[1024];
    double number, turnRate;
    while (std::fscanf(in, "%1023s %lf", word, &number) == 2) {
      if (std::string(word) == "until") {
        std::lock_guard lock(mutex);
        until = FromSeconds(number);
        released.notify_one();
      } else if (std::fscanf(in, "%lf", &turnRate) == 1) {
        gz::msgs::Twist twist;
        twist.mutable_linear()->set_x(number);
        twist.mutable_angular()->set_z(turnRate);
        drives.at(word).Publish(twist);
      }
    }
    // The other half has ended, perhaps by SIGKILL, and no Gazebo must be left behind.
    std::_Exit(0);
  }

  FILE *in = nullptr, *out = nullptr;
  Duration clockPeriod{}, until{};
  std::mutex mutex;
  std::condition_variable released;
  gz::transport::Node node;
  gz::transport::Node::Publisher clock;
  std::map<std::string, gz::transport::Node::Publisher> drives;
};

}  // namespace shopfleet

GZ_ADD_PLUGIN(shopfleet::Relay, gz::sim::System, gz::sim::ISystemConfigure,
              gz::sim::ISystemPreUpdate, gz::sim::ISystemReset)
