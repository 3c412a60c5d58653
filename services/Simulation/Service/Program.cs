using Plumewatch.Hosting;
using Plumewatch.Simulation;

return await ServiceHost.RunAsync(args, SimulationServices.Definition);
