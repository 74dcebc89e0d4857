// The Gazebo Classic half of the bridge. Each control period it writes one line of JSON with the
// vehicles' sensors to descriptor 4, and waits on descriptor 3 for their speeds and turn rates.

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include <gazebo/gazebo.hh>
#include <gazebo/physics/physics.hh>
#include <gazebo/sensors/sensors.hh>

using namespace gazebo;

constexpr double kPeriod = 0.05;
constexpr int kPeriodsPerScan = 2;

struct Vehicle {
  physics::ModelPtr model;
  sensors::RaySensorPtr lidar;
  transport::PublisherPtr drive;
};

class Lockstep : public SystemPlugin {
 public:
  void Load(int, char **) override {
    connection = event::Events::ConnectWorldUpdateEnd([this] { OnStep(); });
  }

 private:
  void OnStep() {
    auto world = physics::get_world();
    if (!node && !Connect(world)) return;
    if (world->Iterations() % std::lround(kPeriod / world->Physics()->GetMaxStepSize())) return;
    bool scan = periods++ % kPeriodsPerScan == 0;
    std::fprintf(out, "{\"time\": %.6f, \"vehicles\": {", world->SimTime().Double());
    for (auto &vehicle : vehicles) {
      if (&vehicle != &vehicles.front()) std::fputs(", ", out);
      Write(vehicle, scan);
    }
    std::fputs("}}\n", out);
    std::fflush(out);
    for (auto &vehicle : vehicles) Drive(vehicle);
  }

  // False until every lidar is loaded.
  bool Connect(physics::WorldPtr world) {
    vehicles.clear();
    for (auto &model : world->Models()) {
      if (model->IsStatic()) continue;
      auto sensor = sensors::get_sensor(model->GetLink("base_link")->GetSensorName(0));
      if (!sensor) return false;
      vehicles.push_back({model, std::dynamic_pointer_cast<sensors::RaySensor>(sensor), nullptr});
    }
    node.reset(new transport::Node());
    node->Init(world->Name());
    for (auto &vehicle : vehicles) {
      vehicle.drive = node->Advertise<msgs::Pose>("~/" + vehicle.model->GetName() + "/vel_cmd");
      vehicle.lidar->SetUpdateRate(0);
    }
    world->Physics()->SetRealTimeUpdateRate(0);
    return true;
  }

  void Write(Vehicle &vehicle, bool scan) {
    auto pose = vehicle.model->WorldPose();
    std::fprintf(out, "\"%s\": {\"pose\": [%.6f, %.6f, %.6f], \"wheels\": [%.6f, %.6f]",
                 vehicle.model->GetName().c_str(), pose.Pos().X(), pose.Pos().Y(), pose.Rot().Yaw(),
                 vehicle.model->GetJoint("left_wheel_joint")->Position(),
                 vehicle.model->GetJoint("right_wheel_joint")->Position());
    if (scan) {
      auto &lidar = *vehicle.lidar;
      std::vector<double> ranges;
      lidar.Update(true);
      lidar.Ranges(ranges);
      std::fprintf(out, ", \"scan\": [%.9f, %.9f, %.6f, %.6f", lidar.AngleMin().Radian(),
                   lidar.AngleResolution(), lidar.RangeMin(), lidar.RangeMax());
      for (double range : ranges) {
        if (std::isfinite(range)) std::fprintf(out, ", %.4f", range);
        else std::fputs(std::isnan(range) ? ", NaN" : range > 0 ? ", Infinity" : ", -Infinity", out);
      }
      std::fputs("]", out);
    }
    std::fputs("}", out);
  }

  void Drive(Vehicle &vehicle) {
    double speed, turnRate;
    if (std::fscanf(in, "%lf %lf", &speed, &turnRate) != 2) std::_Exit(0);
    vehicle.drive->Publish(msgs::Convert(ignition::math::Pose3d(speed, 0, 0, 0, 0, turnRate)), true);
  }

  FILE *in = fdopen(3, "r");
  FILE *out = fdopen(4, "w");
  long periods = 0;
  std::vector<Vehicle> vehicles;
  transport::NodePtr node;
  event::ConnectionPtr connection;
};

GZ_REGISTER_SYSTEM_PLUGIN(Lockstep)
