using Plumewatch.Hosting;
using Plumewatch.ScenarioStore;

return await ServiceHost.RunAsync(args, StoreServices.Definition);
