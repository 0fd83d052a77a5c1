<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="25.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0" color="#ffffff" alpha="0" label="none" />
          <item value="1.4999999999985" color="#f6faea" alpha="255" label="under 1.5 per km²" />
          <item value="3.999999999996" color="#d5eed3" alpha="255" label="1.5 to 4 per km²" />
          <item value="7.999999999992" color="#acdec7" alpha="255" label="4 to 8 per km²" />
          <item value="9.99999999999" color="#7ccbc6" alpha="255" label="8 to 10 per km²" />
          <item value="11.999999999988" color="#57aec7" alpha="255" label="10 to 12 per km²" />
          <item value="24.999999999975" color="#3e8fc2" alpha="255" label="12 to 25 per km²" />
          <item value="inf" color="#2f6fb7" alpha="255" label="25 or more per km²" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
