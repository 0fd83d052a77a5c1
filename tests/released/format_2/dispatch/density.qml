<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="10.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0" color="#ffffff" alpha="0" label="none" />
          <item value="0.005999999999994001" color="#f6faea" alpha="255" label="under 0.006 per km²" />
          <item value="0.14999999999985" color="#d5eed3" alpha="255" label="0.006 to 0.15 per km²" />
          <item value="1.1999999999988" color="#acdec7" alpha="255" label="0.15 to 1.2 per km²" />
          <item value="2.4999999999975" color="#7ccbc6" alpha="255" label="1.2 to 2.5 per km²" />
          <item value="2.999999999997" color="#57aec7" alpha="255" label="2.5 to 3 per km²" />
          <item value="9.99999999999" color="#3e8fc2" alpha="255" label="3 to 10 per km²" />
          <item value="inf" color="#2f6fb7" alpha="255" label="10 or more per km²" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
