using Plumewatch.Evaluation;
using Plumewatch.Hosting;

await ServiceHost.RunAsync<EvaluationRpc>(args, ServiceAddress.Evaluation, services => services.AddEvaluation());
