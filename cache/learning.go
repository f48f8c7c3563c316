package cache

// learning is what policies have learnt from requests. It belongs to the cache,
// so that it outlasts a change of policy. A part is nil until a policy needs it,
// and rests while none does.
type learning struct {
	demand      *demand
	sessions    *sessionLog
	calibration calibration
}

func (c *Cache) learntDemand() *demand {
	if c.learnt.demand == nil {
		c.learnt.demand = newDemand(c)
	}
	return c.learnt.demand
}

func (c *Cache) learntSessions() *sessionLog {
	if c.learnt.sessions == nil {
		c.learnt.sessions = &sessionLog{c: c}
	}
	return c.learnt.sessions
}

func (c *Cache) codeLearning(x *codec) {
	demand, sessions := c.learnt.demand != nil, c.learnt.sessions != nil
	x.flags(&demand, &sessions)
	if demand {
		c.learntDemand().codeLearnt(x)
	}
	if sessions {
		c.learntSessions().codeLearnt(x)
	}
	c.learnt.calibration.code(x)
}
