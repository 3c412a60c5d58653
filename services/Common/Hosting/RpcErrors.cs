using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Grpc.Core;
using Plumewatch.Core;
using Plumewatch.V1;

namespace Plumewatch.Hosting;

/// <summary>Turns exceptions into rich statuses, the same way over the network and in process.</summary>
public static class RpcErrors
{
    public static RpcException Of(Code code, string reason, string message, string field = "")
    {
        var info = new ErrorInfo { Reason = reason, Domain = "plumewatch" };
        // The message travels in a trailer, twice, and proxies refuse large ones.
        var status = new Google.Rpc.Status
        {
            Code = (int)code,
            Message = message.Length > 1500 ? message[..1500] + "..." : message
        };
        if (field.Length > 0)
        {
            info.Metadata["field"] = field;
            status.Details.Add(
                Any.Pack(new BadRequest { FieldViolations = { new BadRequest.Types.FieldViolation { Field = field } } }));
        }
        status.Details.Insert(0, Any.Pack(info));
        return status.ToRpcException();
    }

    public static JobError ToJobError(this RpcException error) =>
        new() { Code = (int)error.StatusCode, Reason = error.Reason(), Message = error.Status.Detail };

    public static RpcException From(Exception error) => error switch
    {
        RpcException rpc => rpc,
        AggregateException { InnerExceptions: [Exception first, ..] } => From(first),
        NotFoundException missing => Of(Code.NotFound, "NOT_FOUND", missing.Message, missing.Field),
        InputException bad => Of(Code.InvalidArgument, "BAD_INPUT", bad.Message, bad.Field),
        OperationCanceledException => Of(Code.Cancelled, "CANCELLED", "The call was cancelled."),
        InvalidDataException => Of(Code.DataLoss, "DAMAGED_DATA", error.Message),
        OutOfMemoryException => Of(Code.ResourceExhausted, "OUT_OF_MEMORY",
            "There is not enough memory for this request. Lower --memory or PLUMEWATCH_MEMORY_MB, simulate a --sample, or "
            + "allow the process more memory."),
        _ => new RpcException(new Grpc.Core.Status(StatusCode.Internal, $"{error.GetType().Name}: {error.Message}", error)),
    };
}
