using Plumewatch.Hosting;
using Plumewatch.Optimizer;

await ServiceHost.RunAsync<OptimizerRpc>(args, ServiceAddress.Optimizer, services => services.AddOptimizer());
