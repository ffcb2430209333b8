package interop;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javax.ws.rs.client.ClientBuilder;
import javax.ws.rs.client.ClientRequestContext;
import javax.ws.rs.client.ClientRequestFilter;
import org.apache.jena.rdf.model.Model;
import org.apache.jena.vocabulary.DCTerms;
import org.eclipse.lyo.client.OslcClient;
import org.eclipse.lyo.core.trs.Deletion;
import org.eclipse.lyo.trs.client.handlers.IProviderEventHandler;
import org.eclipse.lyo.trs.client.handlers.TrsProviderHandler;
import org.eclipse.lyo.trs.client.model.BaseMember;
import org.eclipse.lyo.trs.client.model.ChangeEventMessageTR;
import org.eclipse.lyo.trs.client.util.TrackedResourceClient;
import org.glassfish.jersey.client.authentication.HttpAuthenticationFeature;

/** Keeps what Lyo's TRS client tells it: the title of every member. All reading of the feed is Lyo's. */
public final class FeedReplica implements IProviderEventHandler, ClientRequestFilter {
  /** What Lyo did in one poll. */
  public static final class Poll {
    public final List<String> requests = new ArrayList<>();
    public int baseMembers;
    public int events;
    public int rebases;
    /** Lyo gives up without a word when it cannot fetch what an event names. */
    public boolean finished;
  }

  private final Map<String, String> titles = new TreeMap<>();
  private TrsProviderHandler lyo;
  private Poll poll;

  public static void main(String[] args) throws Exception {
    var replica = new FeedReplica();
    Commands.serve(Map.of("open", replica::open, "poll", replica::poll));
  }

  private boolean open(JsonNode arguments) {
    var basic = HttpAuthenticationFeature.basic(arguments.get("name").asText(), arguments.get("password").asText());
    var http = new OslcClient(ClientBuilder.newBuilder().register(basic).register(this, ClientRequestFilter.class));
    lyo = new TrsProviderHandler(URI.create(arguments.get("url").asText()), new TrackedResourceClient(http), this);
    return true;
  }

  private Map<String, Object> poll(JsonNode arguments) {
    poll = new Poll();
    lyo.update();
    return Map.of("poll", poll, "titles", titles);
  }

  /** Lyo fetches whatever a feed links to, rdf:nil included, and a faulty feed must not lead it off this machine. */
  @Override
  public void filter(ClientRequestContext request) throws IOException {
    poll.requests.add(request.getUri().toString());
    if (!"127.0.0.1".equals(request.getUri().getHost())) throw new IOException("not loopback: " + request.getUri());
  }

  private void keep(URI uri, Model content) {
    var title = content.getResource(uri.toString()).getProperty(DCTerms.title);
    titles.put(uri.toString(), title == null ? null : title.getString());
  }

  @Override
  public void handleBaseMember(BaseMember member) {
    poll.baseMembers++;
    keep(member.getUri(), member.getModel());
  }

  @Override
  public void handleChangeEvent(ChangeEventMessageTR message) {
    poll.events++;
    URI changed = message.getChangeEvent().getChanged();
    if (message.getChangeEvent() instanceof Deletion) titles.remove(changed.toString());
    else keep(changed, message.getTrackedResourceModel());
  }

  @Override
  public void rebase() {
    poll.rebases++;
    titles.clear();
  }

  @Override
  public void finishCycle() {
    poll.finished = true;
  }
}
