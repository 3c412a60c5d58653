using System.Security.Cryptography;
using Google.Protobuf;
using Plumewatch.Core;
using Plumewatch.Hosting;
using Plumewatch.Simulation.Engine.Harm;
using Plumewatch.Simulation.Engine.Hydraulics;
using Plumewatch.Simulation.Engine.Scenarios;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation;

/// <summary>A setup's flows and people, and the warnings that they give to any caller.</summary>
internal sealed record SolvedSetup(FlowHistory Flows, HarmModel Harm, List<V1.Notice> Warnings);

/// <summary>A model and a checked specification, in the engine's terms. Making one solves nothing.</summary>
internal sealed class SimulationSetup
{
    /// <summary>Part of every set's name. Raise it with any change that alters a stored number.</summary>
    private const int EngineVersion = 4;

    private readonly ModelCache _models;
    private readonly Model _peopleModel;
    private readonly HarmModel _harm;
    private bool _horizonIsDefault;

    private SimulationSetup(ModelCache models, Model model, Model peopleModel, V1.ScenarioSpec? spec)
    {
        (_models, Model, _peopleModel) = (models, model, peopleModel);
        Spec = SpecDefaults.Fill(spec, model, peopleModel);
        _horizonIsDefault = spec?.Horizon is null;
        Design = SpecMapping.ToDesign(Spec, model);
        _harm = SpecMapping.ToHarm(Spec, model);
        SetName = ResourceNames.ScenarioSets.NameFor(Identify(Spec));
        RoutingKey = Convert.ToHexStringLower(SHA256.HashData(Identify(Spec.Routing())), 0, 10);
    }

    public Model Model { get; }

    /// <summary>With every default filled in.</summary>
    public V1.ScenarioSpec Spec { get; }

    public ScenarioDesign Design { get; }

    public string SetName { get; }

    /// <summary>The same for all setups that one routing can serve.</summary>
    public string RoutingKey { get; }

    public DemandChange Demands =>
        new(Spec.HasDemandScale ? Spec.DemandScale : 1, Spec.RandomDemands?.Variation ?? 0, Spec.RandomDemands?.Seed ?? 0);

    /// <summary>The warnings that depend on how the caller names the file and puts the question.</summary>
    public IEnumerable<V1.Notice> CallerWarnings => Model.Warnings.Concat(HorizonWarnings);

    public IEnumerable<V1.Notice> HorizonWarnings =>
        _horizonIsDefault ? Notices.OfDefaultHorizon(Model.Network.Times.DurationSeconds, (int)Spec.Horizon.Seconds) : [];

    private static long AvailableBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static async Task<SimulationSetup> CreateAsync(
        ModelCache models, Model model, V1.ScenarioSpec? spec, CancellationToken cancellation)
    {
        bool isOther = spec is { PopulationNetwork.Length: > 0 } && spec.PopulationNetwork != model.Name;
        return new(models, model, isOther ? await models.LoadAsync(spec!.PopulationNetwork, cancellation) : model, spec);
    }

    /// <summary>The same models under a filled specification that shares this one's routing.</summary>
    public SimulationSetup With(V1.ScenarioSpec spec) =>
        new(_models, Model, _peopleModel, spec) { _horizonIsDefault = _horizonIsDefault };

    /// <summary>Refuses a run that cannot fit in memory. Hydraulic events add slices, so the count is at first too low.</summary>
    public void RequireMemory(int threads, int? sliceCount = null)
    {
        int horizon = (int)Spec.Horizon.Seconds, step = (int)Spec.ReadingStep.Seconds;
        FlowHistory.RequireWithinLimits(Model.Network, horizon, step);
        MemoryNeed(threads, sliceCount ?? horizon / step).Require(AvailableBytes);
    }

    public MemoryNeed MemoryNeed(int threads, int sliceCount) =>
        new MemoryNeed(Model.Network, sliceCount, (int)Spec.ReadingStep.Seconds, _harm.ThresholdsMgPerL.Count, threads)
            .Within(AvailableBytes);

    public SolvedSetup Solve(CancellationToken cancellation)
    {
        (FlowHistory flows, var hydraulic) =
            _models.Solve(Model, Demands, (int)Spec.Horizon.Seconds, (int)Spec.ReadingStep.Seconds, cancellation);
        List<V1.Notice> warnings = [.. hydraulic.Select(Notices.Of), .. Notices.OfFlows(flows)];
        HarmModel harm =
            Spec.PopulationNetwork.Length > 0 ? _harm with { Population = CountPeople(warnings, cancellation) } : _harm;
        warnings.AddRange(Notices.OfScenarios(Design, harm, flows));
        return new SolvedSetup(flows, harm, warnings);
    }

    /// <summary>The set, without what only solving tells: its counts and warnings.</summary>
    public V1.ScenarioSet Describe() => new()
    {
        Name = SetName,
        RoutingKey = RoutingKey,
        DisplayName = Model.DisplayName,
        Network = Model.Name,
        Spec = Spec,
        NodeIds = { Model.Nodes.Ids },
        ThresholdsMgPerL = { _harm.ThresholdsMgPerL },
        Objectives = { Detections.ObjectiveTable.Recorded(_harm.RequestedObjectives).Select(row => (V1.Objective)row.Objective) },
        Horizon = Spec.Horizon,
        UsUnits = !Model.Network.Units.IsMetric,
    };

    /// <summary>A stored set as this caller should see it, whoever asked for it first.</summary>
    public V1.ScenarioSet ForCaller(V1.ScenarioSet stored)
    {
        var set = new V1.ScenarioSet(stored) { DisplayName = Model.DisplayName };
        set.Warnings.Clear();
        set.Warnings.Add(CallerWarnings.Concat(stored.Warnings.Where(warning => !Notices.DependsOnCaller(warning))));
        return set;
    }

    // Over that model's own default horizon, so that every condition of a study gets the same people.
    private Dictionary<int, double> CountPeople(List<V1.Notice> warnings, CancellationToken cancellation)
    {
        const int Step = SpecDefaults.ReadingStepSeconds;
        FlowHistory flows = _models.Solve(
            _peopleModel, DemandChange.None, SpecDefaults.DefaultHorizon(_peopleModel.Network, Step), Step, cancellation).Flows;
        Dictionary<int, double> people = [];
        List<(string Id, double People)> absent = [];
        for (int junction = 0; junction < flows.Network.JunctionCount; junction++)
        {
            string id = flows.Network.Nodes[junction].Id;
            double count = _harm.PeopleAt(junction, flows);
            int here = Model.Network.IndexOfNode(id);
            if (here >= 0 && here < Model.Network.JunctionCount)
                people[here] = count;
            else if (count > 0)
                absent.Add((id, count));
        }
        if (absent.Count > 0 && !people.Values.Any(count => count > 0))
            throw new InputException(
                $"{Model.DisplayName} has none of the junctions where {_peopleModel.DisplayName} has people, so they are not "
                + "models of one system.", "spec.population_network");
        if (absent.Count > 0)
            warnings.Add(Notices.PeopleLeftOut(absent));
        return people;
    }

    private byte[] Identify(V1.ScenarioSpec spec)
    {
        using var bytes = new MemoryStream();
        using (var output = new CodedOutputStream(bytes, leaveOpen: true) { Deterministic = true })
        {
            output.WriteInt32(EngineVersion);
            output.WriteString(Model.Name);
            spec.WriteTo(output);
        }
        return bytes.ToArray();
    }
}
