using Plumewatch.Hosting;
using Plumewatch.Monitoring;

return await ServiceHost.RunAsync(args, MonitoringServices.Definition);
