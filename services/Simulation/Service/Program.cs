using Plumewatch.Hosting;
using Plumewatch.Simulation;

await ServiceHost.RunAsync<SimulationRpc>(args, ServiceAddress.Simulation, services => services.AddSimulation());
