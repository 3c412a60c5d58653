using Google.Protobuf.WellKnownTypes;
using Plumewatch.Monitoring.Coverage;
using Plumewatch.Monitoring.Engine.Readings;
using Plumewatch.Monitoring.Incidents;
using Plumewatch.Monitoring.Locating;
using Plumewatch.V1;
using Reading = Plumewatch.Monitoring.Engine.Readings.Reading;

namespace Plumewatch.Monitoring;

/// <summary>
/// One deployment at work. Readings wait only for an alarm to be stored; ranking and scoring go on behind them.
/// </summary>
internal sealed class DeploymentMonitor : IAsyncDisposable
{
    private readonly MonitoringPeers _peers;
    private readonly CancellationTokenSource _stop = new();
    private readonly Turns _ranker = new(), _loader = new();
    private readonly Chore _recording, _ranking, _scoring;
    private Site? _site;
    private bool _rehearsed;

    public DeploymentMonitor(MonitoringPeers peers, Deployment deployment)
    {
        (_peers, Deployment, Stopping) = (peers, deployment, _stop.Token);
        Desk = new IncidentDesk(deployment, new IncidentBook(peers, deployment.Id, Feed, Stopping), peers.Time);
        Board = new CoverageBoard(peers, deployment, Desk.Real.Sensors, Feed, Stopping);
        _recording = new Chore($"Storing the alarms of {deployment.Id}", RecordAsync, peers.Logger, Stopping);
        _ranking = new Chore($"Ranking the sources of {deployment.Id}", RankDueAsync, peers.Logger, Stopping);
        _scoring = new Chore($"Scoring the coverage of {deployment.Id}", Board.ScoreAsync, peers.Logger, Stopping);
    }

    public Deployment Deployment { get; }

    public ChangeFeed Feed { get; } = new();

    public IncidentDesk Desk { get; }

    public CoverageBoard Board { get; }

    /// <summary>Cancelled when the deployment is deleted or the service stops.</summary>
    public CancellationToken Stopping { get; }

    /// <summary>Returns once every alarm so far is stored.</summary>
    public async Task<ReadingCounts> AddAsync(string drillId, IEnumerable<Reading> readings)
    {
        Lookout lookout = Desk.LookoutOf(drillId);
        lookout.IsAttended = true;
        long[] counts = lookout.Sensors.Add(readings, _peers.Time.GetUtcNow());
        for (int fate = 0; lookout == Desk.Real && fate < counts.Length; fate++)
            Board.Count((Fate)fate, counts[fate]);
        await Desk.RecordAlarmsAsync(lookout);
        if (lookout.NeedsRanking(_peers.Time.GetUtcNow()))
            _ranking.Request();
        return CoverageBoard.CountsOf(counts);
    }

    /// <summary>Does what the passing of time calls for. It does not wait.</summary>
    public void Tick()
    {
        foreach (Lookout lookout in Desk.Lookouts)
            lookout.IsAttended = true;
        Desk.Real.Sensors.Hold(_peers.Time.GetUtcNow());
        _recording.Request();
        _ranking.Request();
        RefreshCoverage();
    }

    public void RefreshCoverage()
    {
        if (Board.Refresh().Current is null)
            _scoring.Request();
    }

    public async Task<Incident> AddSampleAsync(int number, GrabSample sample)
    {
        (await SiteAsync()).Set.Nodes.Find(sample.NodeId, "sample.node_id");
        return await RankAsync(await Desk.AddSampleAsync(number, sample))
            ?? await _peers.Records.GetIncidentAsync(
                new() { DeploymentId = Deployment.Id, IncidentId = number }, cancellationToken: Stopping);
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await Task.WhenAll(_recording.Finished, _ranking.Finished, _scoring.Finished);
        _stop.Dispose();
    }

    private Task<Site> SiteAsync() => _loader.TakeAsync(async () => _site ??= await Site.LoadAsync(_peers, Deployment, Stopping));

    private async Task RecordAsync()
    {
        foreach (Lookout lookout in Desk.Lookouts)
            await Desk.RecordAlarmsAsync(lookout);
        await Desk.RecordClearancesAsync();
    }

    private async Task RankDueAsync()
    {
        await SiteAsync();
        // Looked for afresh each time, so that a real alarm waits for at most one drill.
        while (Desk.Lookouts.FirstOrDefault(lookout => lookout.NeedsRanking(_peers.Time.GetUtcNow())) is { } due)
            await RankAsync(due);
        if (Desk.Real.IsAttended && !_rehearsed)
            await RehearseAsync();
    }

    // A ranking that is thrown away, so that the first real one does not wait for the compiler.
    private async Task RehearseAsync()
    {
        _rehearsed = true;
        StoredSet set = (await SiteAsync()).Set;
        var alarm = new Sighting { NodeId = Deployment.Tags[0].NodeId, Time = Times.FromMinutes(set.Atlas.HorizonMinutes / 4) };
        var request =
            new LocateSourceRequest { SensorIds = { alarm.NodeId }, Alarms = { alarm }, Now = alarm.Time, AnyDay = true };
        var evidence = await EvidenceReader.OfAsync(set, request, Stopping);
        await Assessor.AssessAsync(set, evidence, Assessor.DefaultLookaheadMinutes, _peers.Settings.Threads, Stopping);
    }

    private Task<Incident?> RankAsync(Lookout lookout) => _ranker.TakeAsync(async () =>
    {
        Site site = await SiteAsync();
        // In this order, so that the assessment holds every alarm up to the moment that it describes.
        DateTimeOffset clock = _peers.Time.GetUtcNow(), now = lookout.Sensors.Now(clock);
        await Desk.RecordAlarmsAsync(lookout);
        // Cleared before the incident is read, so that news during the ranking calls for another.
        lookout.HasNews = false;
        try
        {
            if (lookout.Open?.Clone() is not { } incident)
                return null;
            incident.Silences.Clear();
            incident.Silences.Add(lookout.Silences(clock));
            incident.ModelStartTime = site.Clock.StartBefore(incident.Alarms[0].Time.ToDateTimeOffset()).ToTimestamp();

            var evidence = await EvidenceReader.OfAsync(site, incident, now, Stopping);
            incident.Assessment = await Assessor.AssessAsync(
                site.Set, evidence, Assessor.DefaultLookaheadMinutes, _peers.Settings.Threads, Stopping);
            incident.Assessment.Summary = (incident.Drill ? "DRILL: " : "") + incident.Assessment.Summary;
            return await Desk.AddAssessmentAsync(incident);
        }
        catch
        {
            lookout.HasNews = true;
            throw;
        }
    });
}
