using Plumewatch.Evaluation;
using Plumewatch.Hosting;

return await ServiceHost.RunAsync(args, EvaluationServices.Definition);
