using Plumewatch.Hosting;
using Plumewatch.ScenarioStore;

await ServiceHost.RunAsync<StoreRpc>(args, ServiceAddress.Store, services => services.AddScenarioStore());
